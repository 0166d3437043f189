package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.resolver.dns.DnsNameResolver;
import io.netty.resolver.dns.DnsNameResolverBuilder;
import io.netty.resolver.dns.SingletonDnsServerAddressStreamProvider;
import java.net.InetSocketAddress;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.clients.NettyApps.Variant;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** Netty's own DNS resolver, with a name server that does not know the outside world. */
class NettyResolverIT {
  private static Squid squid;
  private static TcpServer echo;
  private static NameServer nameServer;
  private static NettyApps apps;

  @BeforeAll
  static void start() throws Exception {
    Network.requireIsolation();
    squid = Squid.builder().names("dropped.test").start();
    echo = TcpServer.echo();
    nameServer = new NameServer();
    apps = new NettyApps(jvm -> jvm.proxy(squid.url()).env("no_proxy", "inside.test"));
  }

  @AfterEach
  void nothingWasPrinted() {
    assertThat(apps.complaints()).isEmpty();
  }

  @AfterAll
  static void stop() throws Exception {
    for (AutoCloseable each : new AutoCloseable[] {apps, nameServer, echo, squid}) {
      if (each != null) {
        each.close();
      }
    }
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void theProxyReceivesANameThatDoesNotExistHere(Variant variant) throws Exception {
    assertTunnelled(apps, variant, Network.REMOTE);

    assertThat(nameServer.asked()).contains(Network.REMOTE);
  }

  @ParameterizedTest
  @MethodSource(NettyApps.EPOLL)
  void aNameServerThatNeverAnswersIsNotWaitedForOnAWebPort(Variant variant) throws Exception {
    InetSocketAddress server = nameServer.address();

    int firstByte =
        apps.call(
            variant,
            transport -> {
              try (DnsNameResolver resolver =
                  new DnsNameResolverBuilder(Transport.NIO.loop().next())
                      .datagramChannelType(NioDatagramChannel.class)
                      .nameServerProvider(new SingletonDnsServerAddressStreamProvider(server))
                      .queryTimeoutMillis(3_600_000)
                      .build()) {
                InetSocketAddress site = InetSocketAddress.createUnresolved("dropped.test", 443);
                InetSocketAddress found = resolver.asAddressResolver().resolve(site).get();
                return found.getAddress().getAddress()[0] & 0xff;
              }
            });

    assertThat(firstByte).as("a placeholder, from 240.0.0.0/4").isGreaterThanOrEqualTo(240);
    assertTunnelled(apps, variant, "dropped.test");
  }

  @ParameterizedTest
  @MethodSource(NettyApps.EPOLL)
  void theAppsOwnNameServerKeepsItsSay(Variant variant) throws Exception {
    // It answers with loopback, which goes direct; the proxy does not know the name.
    assertThat(ping(apps, variant, NameServer.KNOWN)).isEqualTo("ping");
  }

  @ParameterizedTest
  @MethodSource(NettyApps.EPOLL)
  void aNameThatNoProxyServesFailsAsBefore(Variant variant) {
    assertThatThrownBy(() -> ping(apps, variant, "inside.test"))
        .hasStackTraceContaining("UnknownHostException: Failed to resolve 'inside.test'");
  }

  @Test
  void withDnsAtTheProxyNoQueryIsSent() throws Exception {
    try (NettyApps quiet = new NettyApps(jvm -> jvm.proxy(squid.url()).option("dns", "proxy"))) {
      assertTunnelled(quiet, new Variant(Jdk.current(), "4.2", Transport.EPOLL), "a.test");
    }

    assertThat(nameServer.asked()).doesNotContain("a.test");
  }

  @Test
  void withLocalDnsThereIsNoPlaceholder() {
    try (NettyApps local = new NettyApps(jvm -> jvm.proxy(squid.url()).option("dns", "local"))) {
      Variant variant = new Variant(Jdk.current(), "4.2", Transport.EPOLL);

      assertThatThrownBy(() -> ping(local, variant, "b.test"))
          .hasStackTraceContaining("UnknownHostException: Failed to resolve");
    }
  }

  private static void assertTunnelled(NettyApps in, Variant variant, String host) throws Exception {
    squid.clearLog();
    assertThat(ping(in, variant, host)).isEqualTo("ping");
    assertThat(squid.awaitEntry("CONNECT", host + ":" + echo.port()).status()).isEqualTo(200);
  }

  private static String ping(NettyApps in, Variant variant, String host) throws Exception {
    InetSocketAddress server = nameServer.address();
    int port = echo.port();
    return in.call(
        variant,
        transport ->
            NettyLine.ping(
                transport.tcp(new SingletonDnsServerAddressStreamProvider(server)), host, port));
  }
}
