package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.bootstrap.Bootstrap;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.epoll.EpollDatagramChannel;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollSocketChannel;
import io.netty.resolver.dns.DnsNameResolver;
import io.netty.resolver.dns.DnsNameResolverBuilder;
import java.io.File;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.Future;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.Tools;

/** {@code system=true} with a gsettings that answers only when the test lets it. */
class SlowSystemToolIT {
  @AutoClose private static Squid squid;
  @AutoClose private static TcpServer site;

  private final Path runs = Scratch.file("runs", "");
  private final Path gate = Scratch.folder("gate").resolve("open");

  @BeforeAll
  static void start() {
    Network.requireIsolation();
    squid = Squid.open();
    site = TcpServer.start(FakeProxy.answering("HTTP/1.0 200 OK\r\n\r\nhello"));
  }

  enum Client {
    SELECTOR,
    ASYNCHRONOUS,
    EPOLL,
    EPOLL_WITH_ITS_RESOLVER
  }

  /** The tool is let go only once connect has returned, so one that waits for it goes direct. */
  @ParameterizedTest
  @CsvSource({
    "SELECTOR, true",
    "SELECTOR, false",
    "ASYNCHRONOUS, true",
    "ASYNCHRONOUS, false",
    "EPOLL, true",
    "EPOLL, false",
    "EPOLL_WITH_ITS_RESOLVER, true"
  })
  void aNonBlockingConnectReturnsAndThenFollowsTheSettings(Client client, boolean proxied)
      throws Exception {
    Desktop gnome = slow(Desktop.gnome());
    if (proxied) {
      gnome.manual(squid.port());
    }
    squid.clearLog();
    int port = site.port();
    String file = gate.toString();
    try (App app = gnome.follows(Jvm.create()).option("https-ports", port).open()) {
      app.run(() -> connect(client, port, () -> new File(file).createNewFile()));

      if (proxied) {
        squid.awaitEntries(1, entry -> entry.url().endsWith(":" + port) && entry.status() == 200);
      }
      assertThat(app.stderr()).doesNotContain("proxyagent");
      assertThat(runs).hasContent("\n");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"keyfile", "dconf"})
  void aBusyJvmStartsTheToolOnlyAfterAChange(String backend) throws Exception {
    Files.createFile(gate);
    Desktop gnome = slow(new Desktop("GNOME", backend)).manual(squid.port());
    String url = "http://" + Network.REMOTE + ":" + site.port() + "/";
    try (App app = gnome.follows(Jvm.create()).open()) {
      Child.soon()
          .pollInterval(Duration.ofMillis(200))
          .during(Duration.ofSeconds(5))
          .until(() -> app.get(Api.URL_CONNECTION, url).equals("hello"));
      assertThat(runs).hasContent("\n");

      gnome.set("mode", "none");

      Child.soon()
          .atMost(Duration.ofSeconds(30))
          .pollInterval(Duration.ofMillis(200))
          .untilAsserted(
              () ->
                  assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, url))
                      .isInstanceOf(UnknownHostException.class));
    }
  }

  private Desktop slow(Desktop desktop) throws IOException {
    return desktop.tool(
        "gsettings",
        "echo >>%s; for i in $(seq 200); do [ -e %s ] && break; sleep 0.05; done; exec %s \"$@\""
            .formatted(runs, gate, Tools.program("gsettings")));
  }

  private static void connect(Client client, int port, App.Action returned) throws Exception {
    InetSocketAddress address = new InetSocketAddress(Network.address(), port);
    if (client == Client.SELECTOR) {
      try (SocketChannel channel = SocketChannel.open();
          Selector selector = Selector.open()) {
        channel.configureBlocking(false).register(selector, SelectionKey.OP_CONNECT);
        boolean connected = channel.connect(address);
        returned.run();
        assertThat(connected).isFalse();
        Child.soon().until(() -> selector.select(1000) > 0);
        assertThat(channel.finishConnect()).isTrue();
      }
    } else if (client == Client.ASYNCHRONOUS) {
      try (AsynchronousSocketChannel channel = AsynchronousSocketChannel.open()) {
        Future<Void> connected = channel.connect(address);
        returned.run();
        connected.get();
      }
    } else {
      connectByNetty(
          client == Client.EPOLL
              ? address
              : InetSocketAddress.createUnresolved(Network.REMOTE, port),
          returned);
    }
  }

  private static void connectByNetty(InetSocketAddress address, App.Action returned)
      throws Exception {
    EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, EpollIoHandler.newFactory());
    Channel channel =
        new Bootstrap()
            .group(loop)
            .channel(EpollSocketChannel.class)
            .handler(new ChannelInboundHandlerAdapter())
            .register()
            .sync()
            .channel();
    DnsNameResolver resolver =
        new DnsNameResolverBuilder(loop.next())
            .datagramChannelType(EpollDatagramChannel.class)
            .queryTimeoutMillis(200)
            .build();
    InetSocketAddress resolved = address;
    if (address.isUnresolved()) {
      Future<InetAddress> found = loop.submit(() -> resolver.resolve(address.getHostName())).get();
      returned.run();
      resolved = new InetSocketAddress(found.get(), address.getPort());
    }
    ChannelFuture connected = channel.connect(resolved);
    // The loop gets to this only when its connect has returned.
    loop.submit(() -> {}).sync();
    returned.run();
    connected.sync().channel().close().sync();
  }
}
