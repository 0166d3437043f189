package proxyagent.it.clients;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.it.harness.Network.REMOTE;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.ChannelOption;
import io.netty.channel.ConnectTimeoutException;
import io.netty.channel.epoll.EpollChannelOption;
import io.netty.channel.socket.DatagramPacket;
import io.netty.handler.proxy.Socks5ProxyHandler;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.ConnectionPendingException;
import java.util.List;
import java.util.concurrent.Semaphore;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.clients.NettyApps.Variant;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/**
 * A connect through a proxy behaves the same on each of Netty's transports. The port picks the
 * proxy: Squid, Squid with TLS, or else a scripted one that acts on the destination's name.
 */
class NettyTransportIT {
  private static Squid squid;
  private static TcpServer viaSquid;
  private static TcpServer viaTlsSquid;
  private static TcpServer echo;
  private static TcpServer scripted;
  private static Semaphore gate;
  private static NettyApps apps;

  /** In the child: a channel that one call leaves for the next. */
  private static NettyLine waiting;

  private int openBefore;

  @BeforeAll
  static void start() {
    Network.requireIsolation();
    squid = Squid.basic();
    viaSquid = TcpServer.echo();
    viaTlsSquid = TcpServer.echo();
    echo = TcpServer.echo();
    gate = new Semaphore(0);
    scripted = TcpServer.start(NettyTransportIT::playProxy);
    apps =
        new NettyApps(
            jvm ->
                jvm.trusting(TestCa.shared())
                    .env("https_proxy", squid.url())
                    .option("https-ports", viaSquid.port())
                    .env("http_proxy", squid.tlsUrl())
                    .option("http-ports", viaTlsSquid.port())
                    .env("all_proxy", scripted.url()));
  }

  private static void playProxy(Peer client) throws IOException, InterruptedException {
    Message connect = client.readHead();
    switch (connect.target().split(":")[0]) {
      case "silent.test" -> client.readToEnd();
      case "refused.test" -> client.sendHead("HTTP/1.1 403 Forbidden", "Content-Length: 0");
      case "greets.test" -> {
        client.send("HTTP/1.1 200 OK\r\n\r\nwelcome\n");
        client.readToEnd();
      }
      case "slow.test" -> {
        gate.acquire();
        FakeProxy.tunnel(client, connect);
      }
      default -> FakeProxy.tunnel(client, connect);
    }
  }

  @BeforeEach
  void countWhatAFailedCaseLeftOpen() {
    openBefore = scripted.openConnections();
  }

  @AfterEach
  void nothingWasPrintedOrLeftOpen() {
    assertThat(apps.complaints()).isEmpty();
    Child.soon().until(() -> scripted.openConnections() <= openBefore);
  }

  @AfterAll
  static void stop() throws Exception {
    for (AutoCloseable each :
        new AutoCloseable[] {apps, scripted, echo, viaTlsSquid, viaSquid, squid}) {
      if (each != null) {
        each.close();
      }
    }
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void theChannelIsTunnelledAndItsPeerIsTheDestination(Variant variant) throws Exception {
    int port = viaSquid.port();
    squid.clearLog();

    int localPort =
        apps.call(
            variant,
            transport -> {
              try (NettyLine line = new NettyLine(transport.tcp(), REMOTE, port)) {
                assertThat(line.exchange("ping")).isEqualTo("ping");
                InetSocketAddress peer = (InetSocketAddress) line.channel.remoteAddress();
                assertThat(peer.getHostString() + ":" + peer.getPort())
                    .isEqualTo(REMOTE + ":" + port);
                return ((InetSocketAddress) line.channel.localAddress()).getPort();
              }
            });

    Squid.Entry entry = squid.awaitEntry("CONNECT", REMOTE + ":" + port);
    assertThat(entry.user()).isEqualTo(Squid.USER);
    assertThat(entry.clientPort()).as("the channel's own port, so no relay").isEqualTo(localPort);
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void aTlsProxyCarriesIt(Variant variant) throws Exception {
    int port = viaTlsSquid.port();
    squid.clearLog();

    String answer = apps.call(variant, transport -> NettyLine.ping(transport.tcp(), REMOTE, port));

    assertThat(answer).isEqualTo("ping");
    assertThat(squid.awaitEntry("CONNECT", REMOTE + ":" + port).tls()).isTrue();
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void otherChannelsOfTheLoopGoOnWhileTheProxyDelays(Variant variant) throws Exception {
    int port = echo.port();
    startWaitingFor(variant, "slow.test");

    apps.call(
        variant,
        transport -> {
          assertThat(NettyLine.ping(transport.tcp(), "127.0.0.1", port)).isEqualTo("ping");
          assertThat(NettyLine.ping(transport.tcp(), REMOTE, port)).isEqualTo("ping");
          assertThat(waiting.connected.isDone()).isFalse();
          assertThat(waiting.channel.isActive()).isFalse();
          return null;
        });
    gate.release();

    assertTheWaitingChannelWorks(variant);
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void theChannelsConnectTimeoutHolds(Variant variant) {
    assertThatThrownBy(
            () ->
                apps.call(
                    variant,
                    transport ->
                        NettyLine.ping(
                            transport.tcp().option(ChannelOption.CONNECT_TIMEOUT_MILLIS, 100),
                            "silent.test",
                            7)))
        .isInstanceOf(ConnectTimeoutException.class)
        .hasMessageContaining("silent.test");
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void cancellingTheConnectClosesTheChannel(Variant variant) throws Exception {
    startWaitingFor(variant, "silent.test");

    apps.call(
        variant,
        transport -> {
          assertThat(waiting.connected.cancel(false)).isTrue();
          waiting.channel.closeFuture().sync();
          return null;
        });
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void closingTheChannelFailsTheConnect(Variant variant) throws Exception {
    startWaitingFor(variant, "silent.test");

    Throwable cause =
        apps.call(
            variant,
            transport -> {
              waiting.close();
              return waiting.connected.await().cause();
            });

    assertThat(cause).isInstanceOf(ClosedChannelException.class);
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void aSecondConnectIsRefusedMeanwhile(Variant variant) throws Exception {
    startWaitingFor(variant, "silent.test");

    Throwable cause =
        apps.call(
            variant,
            transport -> {
              try (NettyLine line = waiting) {
                return line.channel.connect(new InetSocketAddress("127.0.0.1", 7)).await().cause();
              }
            });

    assertThat(cause).isInstanceOf(ConnectionPendingException.class);
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void aRefusalNamesTheProxyTheDestinationAndTheStatus(Variant variant) {
    assertThatThrownBy(
            () ->
                apps.call(variant, transport -> NettyLine.ping(transport.tcp(), "refused.test", 7)))
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll(":" + scripted.port(), "refused.test:7", "403");
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void aGreetingThatComesWithTheProxysReplyIsRead(Variant variant) throws Exception {
    String greeting =
        apps.call(
            variant,
            transport -> {
              try (NettyLine line = new NettyLine(transport.tcp(), "greets.test", 7)) {
                return line.next();
              }
            });

    assertThat(greeting).isEqualTo("welcome");
  }

  /** The incubator's io_uring ignores such a read on a direct connect too. */
  static Stream<Variant> keepingEarlyReads() {
    return NettyApps.all().stream()
        .filter(each -> each.transport() != Transport.INCUBATOR_IO_URING);
  }

  @ParameterizedTest
  @MethodSource("keepingEarlyReads")
  void aReadDuringTheConnectStillCounts(Variant variant) throws Exception {
    startWaitingFor(variant, "slow.test", false);
    apps.call(
        variant,
        transport -> waiting.channel.eventLoop().submit(waiting.channel::read).get() != null);
    gate.release();

    assertTheWaitingChannelWorks(variant);
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void optionsAndTheLocalAddressAreKept(Variant variant) throws Exception {
    int port = viaSquid.port();
    int localPort = Network.freePort();
    squid.clearLog();

    apps.call(
        variant,
        transport -> {
          InetSocketAddress local = new InetSocketAddress("127.0.0.1", localPort);
          try (NettyLine line =
              new NettyLine(
                  transport
                      .tcp()
                      .localAddress(local)
                      .option(ChannelOption.SO_KEEPALIVE, true)
                      .option(ChannelOption.SO_LINGER, 7),
                  REMOTE,
                  port)) {
            assertThat(line.exchange("ping")).isEqualTo("ping");
            assertThat(line.channel.localAddress()).isEqualTo(local);
            assertThat(line.channel.config().getOption(ChannelOption.SO_KEEPALIVE)).isTrue();
            assertThat(line.channel.config().getOption(ChannelOption.TCP_NODELAY)).isTrue();
            assertThat(line.channel.config().getOption(ChannelOption.SO_LINGER)).isEqualTo(7);
          }
          return null;
        });

    assertThat(squid.awaitEntry("CONNECT", REMOTE + ":" + port).clientPort()).isEqualTo(localPort);
  }

  @ParameterizedTest
  @MethodSource(NettyApps.EPOLL)
  void optionsThatOnlyNettyKnowsAreKept(Variant variant) throws Exception {
    int port = echo.port();

    List<Number> values =
        apps.call(
            variant,
            transport -> {
              Bootstrap bootstrap =
                  transport
                      .tcp()
                      .option(EpollChannelOption.TCP_USER_TIMEOUT, 77_000)
                      .option(EpollChannelOption.TCP_NOTSENT_LOWAT, 4096L)
                      .option(EpollChannelOption.TCP_KEEPIDLE, 33);
              try (NettyLine line = new NettyLine(bootstrap, REMOTE, port)) {
                assertThat(line.exchange("ping")).isEqualTo("ping");
                ChannelConfig config = line.channel.config();
                return List.of(
                    config.getOption(EpollChannelOption.TCP_USER_TIMEOUT),
                    config.getOption(EpollChannelOption.TCP_NOTSENT_LOWAT),
                    config.getOption(EpollChannelOption.TCP_KEEPIDLE));
              }
            });

    assertThat(values).containsExactly(77_000, 4096L, 33);
  }

  @ParameterizedTest
  @MethodSource(NettyApps.NATIVE)
  void dataForFastOpenGoesThroughTheTunnel(Variant variant) throws Exception {
    int port = viaSquid.port();
    squid.clearLog();

    String answer =
        apps.call(
            variant,
            transport -> {
              try (NettyLine line =
                  new NettyLine(transport.tcp().option(ChannelOption.TCP_FASTOPEN_CONNECT, true))) {
                line.channel.write(Unpooled.copiedBuffer("early\n", UTF_8));
                line.channel.connect(new InetSocketAddress(REMOTE, port)).sync();
                return line.next();
              }
            });

    assertThat(answer).isEqualTo("early");
    assertThat(squid.awaitEntry("CONNECT", REMOTE + ":" + port).status()).isEqualTo(200);
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void loopbackStaysDirect(Variant variant) throws Exception {
    int port = echo.port();
    int before = scripted.connections();
    InetSocketAddress local = new InetSocketAddress("127.0.0.1", Network.freePort());

    String answers =
        apps.call(
            variant,
            transport ->
                NettyLine.ping(transport.tcp(), "localhost", port)
                    + NettyLine.ping(transport.tcp().localAddress(local), "localhost", port));

    assertThat(answers).isEqualTo("pingping");
    assertThat(scripted.connections()).isEqualTo(before);
  }

  @ParameterizedTest
  @MethodSource(NettyApps.NATIVE)
  void noDatagramGoesToAPlaceholder(Variant variant) throws Exception {
    apps.call(
        variant,
        transport -> {
          InetSocketAddress placeholder = new InetSocketAddress(REMOTE, 7);
          Channel channel =
              transport.udp().handler(new ChannelInboundHandlerAdapter()).bind(0).sync().channel();
          DatagramPacket packet =
              new DatagramPacket(Unpooled.copiedBuffer("x", UTF_8), placeholder);
          assertThat(channel.writeAndFlush(packet).await().cause())
              .isInstanceOf(UnknownHostException.class)
              .hasMessageContainingAll(REMOTE, "UDP");
          assertThat(channel.connect(placeholder).await().cause())
              .isInstanceOf(UnknownHostException.class);
          channel.close().sync();
          return null;
        });
  }

  @ParameterizedTest
  @MethodSource(NettyApps.ALL)
  void theAppsOwnSocksProxyIsGivenTheNameAndNoPlaceholder(Variant variant) throws Exception {
    int port = echo.port();
    try (Microsocks socks = Microsocks.open()) {
      InetSocketAddress proxy = new InetSocketAddress("127.0.0.1", socks.port());

      String answer =
          apps.call(
              variant,
              transport -> {
                try (NettyLine line = new NettyLine(transport.tcp())) {
                  line.channel.pipeline().addFirst(new Socks5ProxyHandler(proxy));
                  line.connected = line.channel.connect(new InetSocketAddress(REMOTE, port));
                  return line.exchange("ping");
                }
              });

      assertThat(answer).isEqualTo("ping");
      Child.soon().until(() -> socks.destinations().contains(REMOTE + ":" + port));
    }
  }

  private static void assertTheWaitingChannelWorks(Variant variant) throws Exception {
    String answer =
        apps.call(
            variant,
            transport -> {
              try (NettyLine line = waiting) {
                return line.exchange("at last");
              }
            });
    assertThat(answer).isEqualTo("at last");
  }

  private static void startWaitingFor(Variant variant, String host) throws Exception {
    startWaitingFor(variant, host, true);
  }

  /** Leaves {@link #waiting} in the child with its CONNECT read and not answered. */
  private static void startWaitingFor(Variant variant, String host, boolean autoRead)
      throws Exception {
    int port = echo.port();
    int before = scripted.requests().size();
    apps.call(
        variant,
        transport -> {
          waiting =
              new NettyLine(
                  transport
                      .tcp()
                      .option(ChannelOption.CONNECT_TIMEOUT_MILLIS, 600_000)
                      .option(ChannelOption.AUTO_READ, autoRead),
                  host,
                  port);
          return null;
        });
    Child.soon().until(() -> scripted.requests().size() > before);
  }
}
