package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.ConnectException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.StandardProtocolFamily;
import java.net.URI;
import java.net.UnixDomainSocketAddress;
import java.net.UnknownHostException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** Which way a connection goes. Squid's user tells http_proxy from https_proxy. */
class RoutingIT {
  private static final String EXCEPTED = "b.test";

  @AutoClose private static Origin origin;

  /** Both of its ports are in http-ports. */
  @AutoClose private static Origin guessed;

  @AutoClose private static Squid squid;
  @AutoClose private static App app;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    guessed = Origin.start();
    squid = Squid.builder().basic("http", "pw").basic("https", "pw").start();
    app =
        jvm()
            .env("no_proxy", EXCEPTED + ",c.test")
            .option("http-ports", "80," + guessed.httpPort() + "," + guessed.httpsPort())
            .open();
  }

  @BeforeEach
  void forget() {
    origin.clear();
    squid.clearLog();
  }

  @ParameterizedTest
  @EnumSource(names = {"URL_CONNECTION", "HTTP_CLIENT"})
  void theSchemePicksTheProxyOnAnyPort(Api api) throws Exception {
    app.get(api, origin.http(Network.LOCAL, "/"));
    app.get(api, origin.https(Network.LOCAL, "/close"));

    assertThat(squid.awaitEntry("GET", origin.http(Network.LOCAL, "/")).user()).isEqualTo("http");
    assertThat(tunnelUser(Network.LOCAL, origin.httpsPort())).isEqualTo("https");
  }

  @Test
  void theStandardPortsPickTheProxyForABareSocket() throws Exception {
    try (Origin standard = Origin.onStandardPorts()) {
      app.get(Api.SOCKET, "http://local.test/");
      app.get(Api.SOCKET, "https://local.test/");

      assertThat(squid.awaitEntry("GET", "http://local.test/").user()).isEqualTo("http");
      assertThat(tunnelUser(Network.LOCAL, 443)).isEqualTo("https");
      assertThat(standard.requests()).hasSize(2);
    }
  }

  @ParameterizedTest
  @MethodSource(ContractPart.SOCKET_APIS)
  void tlsOnAPortGuessedToBeHttpGetsATunnel(Api api) throws Exception {
    assertThat(app.get(api, guessed.https("/"))).isEqualTo(Origin.HELLO);
    assertThat(squid.awaitEntry("CONNECT", guessed.tunnelTarget()).status()).isEqualTo(200);
  }

  @ParameterizedTest
  @MethodSource(ContractPart.SOCKET_APIS)
  void anHttp2PrefaceOnAPortGuessedToBeHttpGetsATunnel(Api api) throws Exception {
    int port = guessed.httpPort();
    String emptySettingsFrame = "\0\0\0\4\0\0\0\0\0";

    String firstFrame =
        app.call(
            () -> {
              try (Peer server = new Peer(api.connect(Network.REMOTE, port))) {
                server.trickle("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + emptySettingsFrame);
                return server.read(9);
              }
            });

    assertThat((int) firstFrame.charAt(3)).as("the frame's type").isEqualTo(4);
    assertThat(tunnelUser(Network.REMOTE, port)).isEqualTo("http");
  }

  @ParameterizedTest
  @MethodSource(ContractPart.SOCKET_APIS)
  void aWebSocketUpgradeAfterAForwardedRequestGetsATunnel(Api api) throws Exception {
    int port = guessed.httpPort();
    String host = "Host: " + Network.REMOTE + ":" + port;

    String frame =
        app.call(
            () -> {
              try (Peer server = new Peer(api.connect(Network.REMOTE, port))) {
                server.sendHead("GET /before HTTP/1.1", host);
                server.readReply();
                server.sendHead(
                    "GET /ws HTTP/1.1",
                    host,
                    "Connection: Upgrade",
                    "Upgrade: websocket",
                    "Sec-WebSocket-Version: 13",
                    "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==");
                assertThat(server.readHead().status()).isEqualTo(101);
                // A text frame of two bytes, masked with zeros.
                server.send("\201\202\0\0\0\0hi");
                return server.read(4);
              }
            });

    assertThat(frame).isEqualTo("\201\2hi");
    squid.awaitEntry("GET", guessed.http("/before"));
    assertThat(tunnelUser(Network.REMOTE, port)).isEqualTo("http");
  }

  @Test
  void aRedirectIsRoutedAfresh() throws Exception {
    String direct = origin.http(EXCEPTED, "/redirect?" + origin.https("/close"));
    URI first = URI.create(origin.http("/redirect?" + direct));

    String body =
        app.call(
            () ->
                HttpClient.newBuilder()
                    .version(HttpClient.Version.HTTP_1_1)
                    .followRedirects(HttpClient.Redirect.ALWAYS)
                    .build()
                    .send(
                        HttpRequest.newBuilder(first).build(), HttpResponse.BodyHandlers.ofString())
                    .body());

    assertThat(body).isEqualTo(Origin.HELLO);
    assertThat(tunnelUser(Network.REMOTE, origin.httpsPort())).isEqualTo("https");
    assertThat(squid.log()).extracting(Squid.Entry::user).containsExactly("http", "https");
    assertThat(origin.requests())
        .hasSize(3)
        .noneMatch(request -> request.headers().containsKey("proxy-authorization"));
  }

  @ParameterizedTest
  @EnumSource(names = {"URL_CONNECTION", "HTTP_CLIENT"})
  void anIpv6LiteralKeepsItsBrackets(Api api) throws Exception {
    String host = "[" + Network.address6() + "]";

    assertThat(app.get(api, origin.http(host, "/"))).isEqualTo(Origin.HELLO);
    assertThat(app.get(api, origin.https(host, "/close"))).isEqualTo(Origin.HELLO);

    squid.awaitEntry("GET", origin.http(host, "/"));
    assertThat(tunnelUser(host, origin.httpsPort())).isEqualTo("https");
  }

  @Test
  void loopbackAndUnixSocketsStayDirect() throws Exception {
    Network.requireIsolation();
    String path = Scratch.folder("unix").resolve("socket").toString();
    for (Api api : Api.values()) {
      assertThat(app.get(api, guessed.http("localhost", "/mock"))).isEqualTo(Origin.HELLO);
    }
    app.run(
        () -> {
          UnixDomainSocketAddress address = UnixDomainSocketAddress.of(path);
          try (ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
              SocketChannel client = SocketChannel.open(server.bind(address).getLocalAddress())) {
            assertThat(client.getRemoteAddress()).isEqualTo(address);
          }
        });

    assertWentDirect(guessed, "/mock");
  }

  @Test
  void theKubernetesApiStaysDirect() {
    Network.requireIsolation();
    jvm()
        .env("KUBERNETES_SERVICE_HOST", Network.address())
        .run(Api.class, origin.http(Network.address(), "/api"))
        .succeededQuietly();

    assertWentDirect(origin, "/api");
  }

  /** Only the decision: no test connects to such an address. */
  @Test
  void cloudMetadataStaysDirect() {
    String answer =
        Jvm.create()
            .withoutAgent()
            .proxy(squid.url())
            .env("PROXYAGENT_PROXY_LOCAL", "false")
            .command("-jar", Jvm.agentJar().toString(), "route", "http://169.254.169.254/")
            .run()
            .succeededQuietly();

    assertThat(answer).startsWith("DIRECT\n").contains("metadata");
  }

  @Test
  void anotherPortGoesDirectAndItsFailureIsExplainedOnce() throws Exception {
    int closed = Network.freePort();
    try (App fresh = jvm().open()) {
      fresh.get(Api.SOCKET, origin.http(Network.LOCAL, "/database"));
      assertWentDirect(origin, "/database");
      assertThat(fresh.stderr()).isEmpty();

      for (Api api : ContractPart.socketApis().toList()) {
        assertThatThrownBy(() -> fresh.run(() -> api.connect(Network.LOCAL, closed)))
            .isInstanceOf(ConnectException.class);
      }

      assertThat(fresh.stderr())
          .hasLineCount(1)
          .contains(Network.LOCAL + ":" + closed, "direct", "all_proxy", "https-ports");
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"CHANNEL", "NON_BLOCKING_CHANNEL", "ASYNC_CHANNEL"})
  void channelsExplainSuchAFailureToo(Api api) {
    String destination = Network.LOCAL + ":" + Network.freePort();

    assertThat(jvm().run(Api.class, api.name(), "http://" + destination).stderr().lines())
        .filteredOn(line -> line.startsWith("proxyagent warn"))
        .singleElement()
        .asString()
        .contains(destination, "all_proxy");
  }

  @Test
  void aPlaceholderStandsForItsNameEvenAsBareBytes() throws Exception {
    try (TcpServer server = TcpServer.start(peer -> peer.send("ready"))) {
      int port = server.port();
      app.run(
          () -> {
            InetAddress placeholder = InetAddress.getByName(Network.REMOTE);
            assertThat(placeholder.getAddress()[0] & 0xF0).isEqualTo(240);
            assertThat(InetAddress.getByName("other.test")).isNotEqualTo(placeholder);
            InetAddress bare = InetAddress.getByAddress(placeholder.getAddress());
            try (Peer peer = new Peer(new Socket(bare, port))) {
              assertThat(peer.readToEnd()).isEqualTo("ready");
              assertThat(peer.socket().getInetAddress()).isEqualTo(placeholder);
            }
          });

      assertThat(tunnelUser(Network.REMOTE, port)).isEqualTo("https");
    }
  }

  @Test
  void aNameThatNoProxyWouldServeGetsNoPlaceholder() {
    assertThatThrownBy(() -> app.call(() -> InetAddress.getByName("c.test")))
        .isInstanceOf(UnknownHostException.class);
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aResolverThatNeverAnswersIsNotWaitedFor(Jdk jdk) throws Exception {
    Network.requireIsolation();
    try (DatagramSocket mute = new DatagramSocket(new InetSocketAddress("127.0.0.1", 53))) {
      // The resolver would try for longer than the child may take.
      Jvm jvm = Jvm.on(jdk).proxy(squid.url()).env("RES_OPTIONS", "timeout:30 attempts:5");

      assertThat(jvm.run(Api.class, origin.http("/")).succeededQuietly())
          .isEqualTo(Origin.HELLO + "\n");

      DatagramPacket query = new DatagramPacket(new byte[512], 512);
      mute.setSoTimeout(1000);
      mute.receive(query);
      assertThat(query.getData()).asString().contains("origin");
    }
  }

  @Test
  void dnsProxySkipsTheLocalLookup() throws Exception {
    try (App remote = jvm().option("dns", "proxy").open()) {
      assertThat(remote.get(Api.SOCKET, origin.http(Network.LOCAL, "/"))).isEqualTo(Origin.HELLO);
      assertThat(tunnelUser(Network.LOCAL, origin.httpPort())).isEqualTo("https");
    }
  }

  @Test
  void dnsLocalGivesNoPlaceholder() throws Exception {
    try (App local = jvm().option("dns", "local").open()) {
      assertThatThrownBy(() -> local.call(() -> InetAddress.getByName(Network.REMOTE)))
          .isInstanceOf(UnknownHostException.class);
    }
  }

  private static Jvm jvm() {
    return Jvm.create()
        .env("http_proxy", squid.url("http:pw"))
        .env("https_proxy", squid.url("https:pw"))
        .trusting(TestCa.shared())
        .localNames(EXCEPTED);
  }

  private static String tunnelUser(String host, int port) {
    return squid.awaitEntry("CONNECT", host + ":" + port).user();
  }

  /** Squid adds Via to what it forwards, and logs what it tunnels. */
  private static void assertWentDirect(Origin server, String path) {
    assertThat(server.requests(path))
        .isNotEmpty()
        .noneMatch(request -> request.headers().containsKey("via"));
    assertThat(squid.log()).isEmpty();
  }
}
