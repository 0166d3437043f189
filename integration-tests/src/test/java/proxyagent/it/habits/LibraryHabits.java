package proxyagent.it.habits;

import static proxyagent.it.habits.Results.each;

import io.netty.bootstrap.Bootstrap;
import io.netty.bootstrap.ServerBootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.nio.NioIoHandler;
import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.channel.socket.nio.NioServerSocketChannel;
import io.netty.channel.socket.nio.NioSocketChannel;
import io.netty.resolver.AddressResolverGroup;
import io.netty.resolver.DefaultAddressResolverGroup;
import io.netty.resolver.dns.DnsAddressResolverGroup;
import io.netty.resolver.dns.DnsServerAddressStreamProviders;
import java.io.IOException;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Hashtable;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import javax.naming.Context;
import javax.naming.directory.InitialDirContext;

/** Drivers and frameworks that speak other protocols than HTTP. */
final class LibraryHabits {
  private LibraryHabits() {}

  @Habit(shows = "redis -> redis/10.99.0.10:6379")
  static Object connectsWithNetty() throws Exception {
    Zone.add("redis", Zone.PRIVATE);
    return connectEach(DefaultAddressResolverGroup.INSTANCE, "redis", "redis-typo", "not a host");
  }

  @Habit(shows = "redis.corp.test -> redis.corp.test/10.99.0.10:6379")
  static Object connectsWithNettysOwnResolver() throws Exception {
    Zone.add("redis.corp.test", Zone.PRIVATE, 1200);
    return connectEach(
        new DnsAddressResolverGroup(
            NioDatagramChannel.class, DnsServerAddressStreamProviders.platformDefault()),
        "redis.corp.test",
        "redis-0.redis",
        "redis.local");
  }

  @Habit(shows = "grpc-typo -> java.nio.channels.UnresolvedAddressException")
  static Object bindsNettyToAConfiguredName() throws IOException {
    Zone.add("grpc", Zone.PRIVATE, 1200);
    EventLoopGroup loops = loops();
    try {
      ServerBootstrap server =
          new ServerBootstrap()
              .group(loops)
              .channel(NioServerSocketChannel.class)
              .childHandler(new ChannelInboundHandlerAdapter());
      return each(
          List.of("grpc", "grpc-typo"),
          host -> server.bind(host, 9095).sync().channel().localAddress());
    } finally {
      stop(loops);
    }
  }

  @Habit(shows = "08001 java.net.UnknownHostException: pg")
  static Object tellsAMissingDatabaseFromOneThatIsDown() throws IOException {
    Zone.add("pg-down", Zone.PRIVATE);
    return each(
        List.of("pg", "pg-down"),
        host -> {
          try {
            return DriverManager.getConnection("jdbc:postgresql://" + host + "/orders", "app", "");
          } catch (SQLException e) {
            return e.getSQLState() + " " + e.getCause();
          }
        });
  }

  @Habit(shows = "UnknownHostException: ldap.corp")
  static Object reportsAnUnknownDirectoryServer() throws Exception {
    return new InitialDirContext(
        new Hashtable<>(
            Map.of(
                Context.INITIAL_CONTEXT_FACTORY, "com.sun.jndi.ldap.LdapCtxFactory",
                Context.PROVIDER_URL, "ldap://ldap.corp")));
  }

  private static String connectEach(AddressResolverGroup<?> resolver, String... hosts)
      throws Exception {
    EventLoopGroup loops = loops();
    try (Service server = Service.greeter(6379)) {
      return each(
          List.of(hosts),
          host ->
              // The messages of Netty's resolver have a query's random number.
              Results.withoutMessage(
                  () -> {
                    Channel channel =
                        new Bootstrap()
                            .group(loops)
                            .channel(NioSocketChannel.class)
                            .resolver(resolver)
                            .handler(new ChannelInboundHandlerAdapter())
                            .option(ChannelOption.AUTO_READ, false)
                            .connect(host, 6379)
                            .sync()
                            .channel();
                    return channel.remoteAddress();
                  }));
    } finally {
      stop(loops);
    }
  }

  private static EventLoopGroup loops() {
    return new MultiThreadIoEventLoopGroup(1, NioIoHandler.newFactory());
  }

  private static void stop(EventLoopGroup loops) {
    loops.shutdownGracefully(0, 0, TimeUnit.SECONDS).syncUninterruptibly();
  }
}
