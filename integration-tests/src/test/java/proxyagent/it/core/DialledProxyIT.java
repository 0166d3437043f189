package proxyagent.it.core;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.net.Authenticator;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.PasswordAuthentication;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.Base64;
import java.util.List;
import javax.net.ssl.SSLSocketFactory;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** An app that dials our proxy itself gets our login, TLS, SOCKS, failover and exceptions. */
class DialledProxyIT {
  private static final String ANN = "ann@corp.test";
  private static final String HERE = "127.0.0.1";

  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid = Squid.builder().basic(ANN, "p#w").basic("bob", "his").start();
  }

  @BeforeEach
  void forget() {
    squid.clearLog();
    origin.clear();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aTunnelGetsOurLogin(Jdk jdk) throws Exception {
    int proxy = squid.port();
    try (App app = Jvm.on(jdk).proxy(squid.url()).open()) {
      for (Api api : List.of(Api.SOCKET, Api.CHANNEL, Api.CHANNEL_ADAPTOR, Api.ASYNC_CHANNEL)) {
        try (TcpServer echo = TcpServer.echo()) {
          String target = Network.REMOTE + ":" + echo.port();
          app.run(() -> echoThrough(api, proxy, target));
          assertThat(squid.awaitEntry("CONNECT", target).user()).as("%s", api).isEqualTo(ANN);
        }
      }
      try (TcpServer echo = TcpServer.echo()) {
        String target = Network.REMOTE + ":" + echo.port();
        app.run(() -> echoBySelector(proxy, target));
        assertThat(squid.awaitEntry("CONNECT", target).user()).isEqualTo(ANN);
      }
      assertThat(app.stderr()).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "tls", "socks", "failover", "pac"})
  void theJdksClientsGetThroughWhateverTheProxyIs(String kind) throws Exception {
    try (Microsocks socks = Microsocks.withLogin("ann", "pw")) {
      int dead = Network.freePort();
      Jvm jvm = Jvm.create().trusting(TestCa.shared());
      int port =
          switch (kind) {
            case "plain" -> squid.port();
            case "tls" -> squid.tlsPort();
            case "socks" -> socks.port();
            default -> dead;
          };
      switch (kind) {
        case "plain" -> jvm.proxy(squid.url());
        case "tls" -> jvm.proxy(squid.tlsUrl());
        case "socks" -> jvm.proxy(socks.url("socks5h"));
        case "failover" -> jvm.option("proxy", "http://" + HERE + ":" + dead + " " + squid.url());
        default ->
            jvm.proxy("http://" + HERE + ":" + dead)
                .env("PROXYAGENT_PROXY_USER", ANN + ":p#w")
                .option(
                    "pac",
                    Scratch.file(
                        "p.pac",
                        "function FindProxyForURL(u, h) { return 'PROXY 127.0.0.1:"
                            + squid.port()
                            + "'; }"));
      }
      try (App app = jvm.open()) {
        for (String url : List.of(origin.http("/close"), origin.https("/close"))) {
          assertThat(app.call(() -> byUrlConnection(port, url))).isEqualTo(Origin.HELLO);
          assertThat(app.call(() -> byHttpClient(port, url))).isEqualTo(Origin.HELLO);
        }
        assertThat(app.stderr()).isEmpty();
      }
      if (kind.equals("socks")) {
        assertThat(socks.destinations()).hasSize(4).contains(origin.tunnelTarget());
      } else {
        assertThat(squid.awaitEntries(4, entry -> entry.status() == 200))
            .allMatch(entry -> entry.user().equals(ANN) && entry.tls() == kind.equals("tls"));
      }
    }
  }

  @Test
  void eachRequestOnOneConnectionTakesItsOwnRoute() throws Exception {
    int proxy = squid.port();
    List<String> urls =
        List.of(
            origin.http("a.test", "/1"),
            origin.http("b.test", "/2"),
            origin.http("a.test", "/3"),
            origin.http(Network.LOCAL, "/direct?q"));
    String tls = origin.https(Network.LOCAL, "/close");
    try (App app =
        Jvm.create()
            .proxy(squid.url())
            .env("no_proxy", Network.LOCAL)
            .localNames()
            .trusting(TestCa.shared())
            .open()) {
      app.run(
          () -> {
            try (Peer peer = new Peer(new Socket(HERE, proxy))) {
              for (String url : urls) {
                peer.sendHead(
                    "POST " + url + " HTTP/1.1",
                    "Content-Length: 2",
                    login("ann%40corp.test:p%23w"));
                peer.send("hi");
              }
              for (String url : urls) {
                assertThat(peer.readReply().body()).as(url).isEqualTo(Origin.HELLO);
              }
            }
          });
      assertThat(app.call(() -> byHttpClient(proxy, tls))).isEqualTo(Origin.HELLO);
    }
    assertThat(squid.awaitEntries(3, entry -> true))
        .extracting(Squid.Entry::url)
        .containsExactlyElementsOf(urls.subList(0, 3));
    assertThat(origin.requests("/direct?q"))
        .singleElement()
        .satisfies(
            got -> assertThat(got.headers()).doesNotContainKeys("via", "proxy-authorization"));
  }

  @Test
  void anotherAccountAndTheAppsOwnTlsPassUntouched() throws Exception {
    int[] ports = {squid.port(), squid.tlsPort()};
    String url = origin.http("/own");
    try (App app =
        Jvm.create()
            .env("http_proxy", squid.url())
            .env("https_proxy", squid.tlsUrl())
            .trusting(TestCa.shared())
            .open()) {
      app.run(
          () -> {
            try (Peer plain = new Peer(new Socket(HERE, ports[0]));
                Peer tls =
                    new Peer(SSLSocketFactory.getDefault().createSocket("localhost", ports[1]))) {
              for (Peer peer : List.of(plain, tls, plain, tls)) {
                peer.sendHead("GET " + url + " HTTP/1.1", login("bob:his"));
                assertThat(peer.readReply().body()).isEqualTo(Origin.HELLO);
              }
            }
          });
    }
    assertThat(squid.awaitEntries(4, entry -> true))
        .extracting(Squid.Entry::user)
        .containsOnly("bob");
  }

  @Test
  void theAppsOwnSocksPassesUntouched() throws Exception {
    try (Microsocks socks = Microsocks.open();
        App app = Jvm.create().env("all_proxy", socks.url("socks5h")).open()) {
      int port = socks.port();
      String url = origin.http("/close");
      assertThat(
              app.call(
                  () -> fetch(new Proxy(Proxy.Type.SOCKS, new InetSocketAddress(HERE, port)), url)))
          .isEqualTo(Origin.HELLO);
      assertThat(socks.destinations()).containsExactly(Network.REMOTE + ":" + origin.httpPort());
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "ann%40corp.test:p%23w"})
  void anAppThatWaitsForAChallengeGetsIt(String ours) throws Exception {
    int proxy = squid.port();
    try (App app =
        Jvm.create()
            .proxy(squid.url(ours))
            .flags("-Djdk.http.auth.tunneling.disabledSchemes=")
            .trusting(TestCa.shared())
            .open()) {
      app.run(() -> Authenticator.setDefault(new Bob()));
      for (String url : List.of(origin.http("/close"), origin.https("/close"))) {
        assertThat(app.call(() -> byUrlConnection(proxy, url))).isEqualTo(Origin.HELLO);
      }
      assertThat(app.stderr()).isEmpty();
    }
    assertThat(squid.awaitEntries(2, entry -> entry.status() == 200))
        .extracting(Squid.Entry::user)
        .containsOnly("bob");
  }

  @Test
  void aWrongPasswordIsNamedAndHeldBack() throws Exception {
    int proxy = squid.port();
    String url = origin.https("/");
    try (App app = Jvm.create().proxy(squid.url("bob:n0t-it")).open()) {
      for (int i = 0; i < 8; i++) {
        assertThatThrownBy(() -> app.call(() -> byUrlConnection(proxy, url)))
            .isInstanceOf(IOException.class)
            .hasMessageContaining("407");
      }
      assertThat(app.stderr())
          .hasLineCount(1)
          .contains("refused the login of user bob")
          .doesNotContain("n0t-it");
    }
    assertThat(squid.awaitEntries(1, entry -> entry.user().equals("bob"))).hasSizeLessThan(4);
  }

  @Test
  void aPlaceholderBecomesItsNameAndAnotherSchemeStaysWithTheProxy() throws Exception {
    int proxy = squid.port();
    try (TcpServer echo = TcpServer.echo();
        App app = Jvm.create().proxy(squid.url()).open()) {
      int port = echo.port();
      String ftp = "ftp://" + Network.REMOTE + ":" + Network.freePort() + "/file";
      app.run(
          () -> {
            echoThrough(
                Api.SOCKET,
                proxy,
                InetAddress.getByName(Network.REMOTE).getHostAddress() + ":" + port);
            try (Peer peer = new Peer(new Socket(HERE, proxy))) {
              peer.sendHead("GET " + ftp + " HTTP/1.1");
              assertThat(peer.readReply().status()).isEqualTo(503);
            }
          });
      assertThat(squid.awaitEntry("CONNECT", Network.REMOTE + ":" + port).status()).isEqualTo(200);
      assertThat(squid.awaitEntry("GET", ftp).user()).isEqualTo(ANN);
    }
  }

  /** Returns its local port. */
  private static void echoThrough(Api api, int proxy, String target) throws IOException {
    try (Peer peer = new Peer(api.connect(HERE, proxy))) {
      peer.sendHead("CONNECT " + target + " HTTP/1.0");
      assertThat(peer.readHead().status()).isEqualTo(200);
      for (int i = 0; i < 20; i++) {
        byte[] bytes = new Payload(1 + i * 3000).readAllBytes();
        peer.out().write(bytes);
        assertThat(peer.in().readNBytes(bytes.length)).isEqualTo(bytes);
      }
    }
  }

  /** Another thread waits in the selector while the first bytes cross. */
  private static void echoBySelector(int proxy, String target) throws Exception {
    try (SocketChannel channel = SocketChannel.open(new InetSocketAddress(HERE, proxy));
        Selector selector = Selector.open()) {
      Peer peer = new Peer(channel.socket());
      peer.sendHead("CONNECT " + target + " HTTP/1.1");
      peer.readHead();
      channel.configureBlocking(false).register(selector, SelectionKey.OP_READ);
      selector.selectNow();
      Threads.Job<Integer> waiter = Threads.PLATFORM.start(() -> selector.select(60_000));
      Child.soon()
          .until(
              () ->
                  waiter.thread().getStackTrace().length > 0
                      && waiter.thread().getStackTrace()[0].isNativeMethod());
      channel.write(ByteBuffer.allocate(1));
      assertThat(waiter.outcome()).isOne();
      assertThat(channel.read(ByteBuffer.allocate(1))).isOne();
    }
  }

  private static String login(String pair) {
    return "Proxy-Authorization: Basic " + Base64.getEncoder().encodeToString(pair.getBytes(UTF_8));
  }

  private static String byUrlConnection(int proxy, String url) throws IOException {
    return fetch(new Proxy(Proxy.Type.HTTP, new InetSocketAddress(HERE, proxy)), url);
  }

  private static String fetch(Proxy proxy, String url) throws IOException {
    HttpURLConnection connection =
        (HttpURLConnection) URI.create(url).toURL().openConnection(proxy);
    try (InputStream in = connection.getInputStream()) {
      return new String(in.readAllBytes(), UTF_8);
    } finally {
      connection.disconnect();
    }
  }

  private static String byHttpClient(int proxy, String url) throws Exception {
    return HttpClient.newBuilder()
        .version(HttpClient.Version.HTTP_1_1)
        .proxy(ProxySelector.of(new InetSocketAddress(HERE, proxy)))
        .build()
        .send(HttpRequest.newBuilder(URI.create(url)).build(), BodyHandlers.ofString())
        .body();
  }

  private static final class Bob extends Authenticator {
    @Override
    protected PasswordAuthentication getPasswordAuthentication() {
      return new PasswordAuthentication("bob", "his".toCharArray());
    }
  }
}
