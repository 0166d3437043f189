package proxyagent.it.core;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import io.netty.bootstrap.Bootstrap;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.EventLoopGroup;
import io.netty.channel.MultiThreadIoEventLoopGroup;
import io.netty.channel.SimpleChannelInboundHandler;
import io.netty.channel.epoll.EpollIoHandler;
import io.netty.channel.epoll.EpollSocketChannel;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.core.WalledServer.Wall;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** Rule 8's fallback: a socket of unknown scheme, to a public address behind a firewall. */
class FallbackIT {
  private static final String HOST = "walled.test";

  private static Squid squid;
  private static App app;
  private static List<Integer> forbidden;

  @BeforeAll
  static void start() {
    Network.requireIsolation();
    forbidden = Stream.generate(Network::freePort).limit(4).toList();
    Squid.Builder builder =
        Squid.builder()
            .basic(Squid.USER, Squid.PASSWORD)
            .config("hosts_file " + Scratch.file("hosts", "127.0.0.1 " + HOST + "\n"));
    forbidden.forEach(builder::refuseConnectTo);
    squid = builder.start();
    app = jvm(Jdk.current()).open();
  }

  @AfterAll
  static void stop() {
    if (app != null) {
      app.close();
      squid.close();
    }
  }

  static Stream<Arguments> socketsAndWalls() {
    return Stream.of(Api.values())
        .filter(api -> !api.knowsScheme())
        .flatMap(api -> Stream.of(arguments(api, Wall.REJECTS), arguments(api, Wall.DROPS)));
  }

  @ParameterizedTest
  @MethodSource("socketsAndWalls")
  void aBlockedConnectIsTunnelled(Api api, Wall wall) throws Exception {
    try (WalledServer server = new WalledServer(wall)) {
      assertThat(greeting(app, api, server.port)).isEqualTo(WalledServer.PROXIED);
      assertThat(squid.awaitEntry("CONNECT", HOST + ":" + server.port).status()).isEqualTo(200);
    }
  }

  @ParameterizedTest
  @EnumSource(
      mode = EnumSource.Mode.EXCLUDE,
      names = {"URL_CONNECTION", "HTTP_CLIENT"})
  void aConnectThatWorksStaysDirect(Api api) throws Exception {
    try (WalledServer server = new WalledServer(Wall.NONE)) {
      for (int i = 0; i < 3; i++) {
        assertThat(greeting(app, api, server.port)).isEqualTo(WalledServer.DIRECT);
      }
      assertThat(server.connections).hasValue(3);
    }
  }

  @ParameterizedTest
  @EnumSource
  void nettysNativeTransportFallsBackToo(Wall wall) throws Exception {
    try (WalledServer server = new WalledServer(wall)) {
      int port = server.port;
      int local = Network.freePort();
      assertThat(app.call(() -> Epoll.greeting(port, local)))
          .isEqualTo(wall == Wall.NONE ? WalledServer.DIRECT : WalledServer.PROXIED);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"REJECTS", "DROPS"})
  void directIsTriedFirstAlsoAfterTheTunnelHasWon(Wall wall) throws Exception {
    try (WalledServer server = new WalledServer(wall)) {
      assertThat(greeting(app, Api.SOCKET, server.port)).isEqualTo(WalledServer.PROXIED);
      server.openWall();

      assertThat(greeting(app, Api.SOCKET, server.port)).isEqualTo(WalledServer.DIRECT);
    }
  }

  @Test
  void aServerThatHasWorkedDirectNeverFallsBack() throws Exception {
    try (WalledServer server = new WalledServer(Wall.NONE)) {
      assertThat(greeting(app, Api.SOCKET, server.port)).isEqualTo(WalledServer.DIRECT);
      server.shutAppOut();

      for (Api api : ContractPart.socketApis().toList()) {
        assertThatThrownBy(() -> greeting(app, api, server.port))
            .isInstanceOf(ConnectException.class);
      }
      assertThat(server.connections).hasValue(1);
    }
  }

  @Test
  void aSilentProxyDoesNotKeepARefusalFromTheApp() throws Exception {
    int closed = Network.freePort();
    try (TcpServer silent = TcpServer.start(FakeProxy.silent());
        App own = jvm(Jdk.current()).proxy(silent.url()).option("connect-timeout", 3600).open()) {
      assertThatThrownBy(() -> greeting(own, Api.SOCKET, closed))
          .isInstanceOf(ConnectException.class)
          .hasMessageContaining("Connection refused");
      assertThat(silent.connections()).isOne();
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void theAppKeepsItsSocketsOptionsAndPortWithNoRelay(Jdk jdk) throws Exception {
    Threads threads = jdk.version() >= 21 ? Threads.VIRTUAL : Threads.PLATFORM;
    try (App own = jvm(jdk).open();
        WalledServer server = new WalledServer(Wall.DROPS)) {
      int port = server.port;
      int local = Network.freePort();
      own.run(() -> threads.start(() -> useBoundSocket(local, port)).outcome());

      assertThat(squid.awaitEntry("CONNECT", HOST + ":" + port).clientPort()).isEqualTo(local);
      assertThat(own.stderr()).doesNotContain("proxyagent");
    }
  }

  private static Void useBoundSocket(int local, int port) throws IOException {
    try (Socket socket = new Socket()) {
      socket.setKeepAlive(true);
      socket.setReceiveBufferSize(20_000);
      socket.bind(new InetSocketAddress(local));
      int buffer = socket.getReceiveBufferSize();
      socket.connect(new InetSocketAddress(HOST, port), 2000);

      assertThat(read(socket)).isEqualTo(WalledServer.PROXIED);
      assertThat(socket.getKeepAlive()).isTrue();
      assertThat(socket.getReuseAddress()).isFalse();
      assertThat(socket.getReceiveBufferSize()).isEqualTo(buffer);
      assertThat(socket.getRemoteSocketAddress()).isEqualTo(new InetSocketAddress(HOST, port));
    }
    return null;
  }

  @ParameterizedTest
  @ValueSource(strings = {"tls", "relay", "pac"})
  void otherKindsOfRouteServeToo(String kind) throws Exception {
    Jvm jvm = jvm(Jdk.current());
    switch (kind) {
      case "tls" -> jvm.proxy(squid.tlsUrl()).trusting(TestCa.shared());
      case "relay" -> jvm.flags("-Dproxyagent.relay=always");
      default ->
          jvm.option("pac", script("PROXY 127.0.0.1:" + squid.port()))
              .env("PROXYAGENT_PROXY_USER", Squid.USER + ":" + Squid.PASSWORD);
    }
    try (App own = jvm.open()) {
      for (Wall wall : Wall.values()) {
        try (WalledServer server = new WalledServer(wall)) {
          assertThat(greeting(own, Api.SOCKET, server.port))
              .isEqualTo(wall == Wall.NONE ? WalledServer.DIRECT : WalledServer.PROXIED);
        }
      }
    }
  }

  @Test
  void aScriptThatSaysDirectLeavesTheJdksOwnError() throws Exception {
    try (App own = jvm(Jdk.current()).option("pac", script("DIRECT")).open();
        WalledServer server = new WalledServer(Wall.REJECTS)) {
      assertThatThrownBy(() -> greeting(own, Api.SOCKET, server.port))
          .isInstanceOf(ConnectException.class)
          .hasMessage("Connection refused");
    }
  }

  @Test
  void aSlowConnectSucceedsThoughTheProxyRefuses() throws Exception {
    int port = forbidden.get(0);
    try (WalledServer server = new WalledServer(Wall.DROPS, port)) {
      Callable<String> greeting = app.submit(() -> greeting(Api.SOCKET, port));
      squid.awaitEntries(1, entry -> entry.url().endsWith(":" + port) && entry.status() == 403);
      server.openWall();

      assertThat(greeting.call()).isEqualTo(WalledServer.DIRECT);
    }
  }

  @Test
  void anErrorNamesBothTriesAndHasTheDirectOnesType() throws Exception {
    int rejected = forbidden.get(1);
    assertThatThrownBy(() -> greeting(app, Api.NON_BLOCKING_CHANNEL, rejected))
        .isInstanceOf(ConnectException.class)
        .hasMessageContainingAll("directly", "Connection refused", "through", "403");

    try (WalledServer server = new WalledServer(Wall.DROPS, forbidden.get(2))) {
      int port = server.port;
      assertThatThrownBy(() -> app.run(() -> connectWithin(port, 1500)))
          .isInstanceOf(SocketTimeoutException.class)
          .hasMessageContainingAll("directly", "timed out", "through", "403");
    }
  }

  private static void connectWithin(int port, int millis) throws IOException {
    try (Socket socket = new Socket()) {
      socket.connect(new InetSocketAddress(HOST, port), millis);
    }
  }

  @Test
  void aCloseEndsTheWaitAndAWarningNamesBothTries() throws Exception {
    try (App own = jvm(Jdk.current()).open();
        WalledServer server = new WalledServer(Wall.DROPS, forbidden.get(3))) {
      int port = server.port;
      Callable<Boolean> connect =
          own.submit(
              () -> {
                Held.SOCKET.connect(new InetSocketAddress(HOST, port));
                return true;
              });
      squid.awaitEntries(1, entry -> entry.url().endsWith(":" + port) && entry.status() == 403);
      // The refusal leaves the direct try going. By then the agent has read it, too.
      Child.soon()
          .during(Duration.ofSeconds(2))
          .until(() -> !own.call(() -> Held.SOCKET.isClosed()));
      own.run(() -> Held.SOCKET.close());

      assertThatThrownBy(connect::call).isExactlyInstanceOf(SocketException.class);
      Child.soon().untilAsserted(() -> assertThat(own.stderr()).contains("went direct", "403"));
    }
  }

  @Test
  void anAppWithAShortTimerOfItsOwnGetsThroughWhenItTriesAgain() throws Exception {
    try (WalledServer server = new WalledServer(Wall.DROPS)) {
      int port = server.port;
      assertThat(app.call(() -> connectsInASecond(port))).isFalse();
      Child.soon().until(() -> app.call(() -> connectsInASecond(port)));
    }
  }

  private static boolean connectsInASecond(int port) throws IOException {
    try (Selector selector = Selector.open();
        SocketChannel channel = SocketChannel.open()) {
      channel.configureBlocking(false).register(selector, SelectionKey.OP_CONNECT);
      channel.connect(new InetSocketAddress(HOST, port));
      return selector.select(1000) > 0 && channel.finishConnect();
    }
  }

  @Test
  void routeListsTheFallbackForPublicAddressesOnly() {
    String proxy = "http://127.0.0.1:" + squid.port();

    assertThat(tool("route", HOST + ":5432").stdout())
        .startsWith("DIRECT\nrule 8")
        .contains("if that does not answer: " + proxy);
    assertThat(tool("route", "--json", HOST + ":5432").stdout().replaceAll("\\s", ""))
        .contains("\"route\":\"DIRECT\"", "\"fallbacks\":[\"" + proxy + "\"]", "\"rule\":8");
    assertThat(tool("route", "10.1.2.3:5432").stdout()).startsWith("DIRECT").doesNotContain(proxy);
  }

  @Test
  void doctorTakesTheFallback() throws Exception {
    try (WalledServer server = new WalledServer(Wall.REJECTS)) {
      Result result = tool("doctor", HOST + ":" + server.port);

      assertThat(result.stdout()).contains("DIRECT, then http://127.0.0.1:", "refused", "tunnel");
      assertThat(result.exitCode()).isZero();
    }
  }

  private static Result tool(String... words) {
    return jvm(Jdk.current())
        .withoutAgent()
        .command("-jar", Jvm.agentJar().toString())
        .args(words)
        .run();
  }

  private static Jvm jvm(Jdk jdk) {
    return Jvm.on(jdk).localNames(HOST).proxy(squid.url());
  }

  private static String script(String answer) {
    return Scratch.file("proxy.pac", "function FindProxyForURL(u, h) { return '" + answer + "'; }")
        .toString();
  }

  private static String greeting(App child, Api api, int port) throws Exception {
    return child.call(() -> greeting(api, port));
  }

  private static String greeting(Api api, int port) throws IOException {
    try (Socket socket = api.connect(HOST, port)) {
      return read(socket);
    }
  }

  private static String read(Socket socket) throws IOException {
    return new String(socket.getInputStream().readAllBytes(), US_ASCII);
  }

  private static final class Held {
    static final Socket SOCKET = new Socket();
  }

  private static final class Epoll extends SimpleChannelInboundHandler<ByteBuf> {
    private final CompletableFuture<String> heard = new CompletableFuture<>();

    static String greeting(int port, int local) throws Exception {
      EventLoopGroup loop = new MultiThreadIoEventLoopGroup(1, EpollIoHandler.newFactory());
      try {
        Epoll reader = new Epoll();
        new Bootstrap()
            .group(loop)
            .channel(EpollSocketChannel.class)
            .handler(reader)
            .connect(new InetSocketAddress(HOST, port), new InetSocketAddress(local))
            .sync();
        return reader.heard.get();
      } finally {
        loop.shutdownGracefully();
      }
    }

    @Override
    protected void channelRead0(ChannelHandlerContext context, ByteBuf bytes) {
      heard.complete(bytes.toString(US_ASCII));
    }
  }
}
