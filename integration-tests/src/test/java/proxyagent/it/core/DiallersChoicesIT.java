package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.URI;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** An app that dials our proxy keeps its headers, its other proxies and the proxy's verdict. */
class DiallersChoicesIT {
  private static final String HERE = "127.0.0.1";

  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid =
        Squid.builder()
            .basic(Squid.USER, Squid.PASSWORD)
            .config(
                "acl team req_header X-Team ^build$",
                "acl tool browser ^tool/1",
                "acl teams dstdomain -n a.test",
                "acl tools dstdomain -n b.test",
                "acl admin urlpath_regex ^/admin",
                "http_access deny teams !team",
                "http_access deny tools !tool",
                "http_access deny admin")
            .start();
  }

  @BeforeEach
  void forget() {
    squid.clearLog();
    origin.clear();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void itsHeadersOnAConnectReachTheProxy(boolean tls) throws Exception {
    int proxy = tls ? squid.tlsPort() : squid.port();
    int port = origin.httpsPort();
    try (App app = jvm().proxy(tls ? squid.tlsUrl() : squid.url()).open()) {
      assertThat(app.call(() -> connect(proxy, "a.test:" + port, "X-Team: build"))).isEqualTo(200);
      assertThat(app.call(() -> connect(proxy, "b.test:" + port, "User-Agent: tool/1")))
          .isEqualTo(200);
      assertThat(app.call(() -> connect(proxy, "a.test:" + port, "X-Team: sales"))).isEqualTo(403);
    }
    assertThat(squid.awaitEntries(2, entry -> entry.status() == 200))
        .allMatch(entry -> entry.user().equals(Squid.USER));
  }

  @Test
  void ourOwnConnectFollowsHttpAgent() throws Exception {
    String url = origin.https("b.test", "/");
    try (App app = jvm().proxy(squid.url()).open()) {
      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, url)).hasMessageContaining("403");
      app.run(() -> System.setProperty("http.agent", "tool/1"));

      assertThat(app.get(Api.HTTP_CLIENT, url)).isEqualTo(Origin.HELLO);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"http", "https", "socks5h"})
  void aDeadProxyFailsItsConnectAndItMovesOn(String kind) throws Exception {
    int dead = Network.freePort();
    try (Squid other = Squid.open();
        App app = jvm().proxy(kind + "://ann:pw@" + HERE + ":" + dead).open()) {
      int healthy = other.port();
      for (Api api : ContractPart.socketApis().toList()) {
        assertThatThrownBy(() -> app.run(() -> api.connect(HERE, dead)))
            .isInstanceOf(ConnectException.class);
      }
      app.run(() -> ProxySelector.setDefault(new Listing(dead, healthy)));

      for (String url : List.of(origin.http("/"), origin.https("/"))) {
        assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
        assertThat(app.call(() -> new OkHttpAdapter().get(url, null))).isEqualTo(Origin.HELLO);
      }
      other.awaitEntries(4, entry -> entry.status() == 200);
      assertThat(app.stderr()).doesNotContain("proxyagent");
    }
  }

  @Test
  void theConnectionThatShowsTheProxyUpIsTheOneThatIsUsed() throws Exception {
    try (TcpServer proxy = TcpServer.start(client -> FakeProxy.tunnel(client, client.readHead()));
        App app = jvm().proxy(proxy.url()).open()) {
      int port = proxy.port();
      String target = origin.tunnelTarget();
      for (int i = 0; i < 3; i++) {
        assertThat(app.call(() -> connect(port, target, "Host: " + target))).isEqualTo(200);
      }

      assertThat(proxy.connections()).isEqualTo(3);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {HERE, "localhost"})
  void whatIsLocalIsStillTheProxysToForbid(String host) throws Exception {
    int proxy = squid.port();
    String url = origin.http(host, "/admin");
    Jvm jvm = jvm().proxy(squid.url());
    try (App app = jvm.open();
        App byProperty =
            jvm()
                .proxy(squid.url())
                .flags(
                    "-Dhttp.proxyHost=" + HERE,
                    "-Dhttp.proxyPort=" + proxy,
                    "-Dhttp.nonProxyHosts=")
                .open();
        App excepted = jvm.env("no_proxy", host).open()) {
      assertThat(app.call(() -> status(proxy, url))).isEqualTo(403);
      assertThat(byProperty.get(Api.URL_CONNECTION, url)).isEqualTo("HTTP 403");
      squid.awaitEntries(2, entry -> entry.url().equals(url));
      assertThat(origin.requests()).isEmpty();

      assertThat(excepted.call(() -> status(proxy, url))).isEqualTo(200);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void ourProxyIsRecognisedByItsAddress(boolean tls) throws Exception {
    int port = tls ? squid.tlsPort() : squid.port();
    String url = origin.https("/close");
    String proxy = (tls ? squid.tlsUrl() : squid.url()).replaceAll("@.*:", "@c.test:");
    Jvm jvm = jvm().proxy(proxy).hosts(Scratch.file("hosts", HERE + " c.test\n"));
    try (App okHttp = jvm.open();
        App byHand = jvm.open()) {
      assertThat(
              okHttp.call(
                  () -> new OkHttpAdapter().get(url, new InetSocketAddress("c.test", port))))
          .isEqualTo(Origin.HELLO);
      byHand.run(() -> InetAddress.getByName("c.test"));
      assertThat(byHand.call(() -> status(port, url))).isEqualTo(200);
    }
    assertThat(squid.awaitEntries(2, entry -> true))
        .allMatch(entry -> entry.user().equals(Squid.USER));
  }

  private static Jvm jvm() {
    return Jvm.create().trusting(TestCa.shared());
  }

  private static int connect(int proxy, String target, String header) throws IOException {
    try (Peer peer = new Peer(new Socket(HERE, proxy))) {
      peer.sendHead("CONNECT " + target + " HTTP/1.1", header);
      return peer.readHead().status();
    }
  }

  private static int status(int proxy, String url) throws IOException {
    return ((HttpURLConnection) URI.create(url).toURL().openConnection(at(proxy)))
        .getResponseCode();
  }

  private static Proxy at(int port) {
    return new Proxy(Proxy.Type.HTTP, new InetSocketAddress(HERE, port));
  }

  private static final class Listing extends ProxySelector {
    private final int[] ports;

    Listing(int... ports) {
      this.ports = ports;
    }

    @Override
    public List<Proxy> select(URI uri) {
      return uri.getScheme().equals("socket")
          ? List.of(Proxy.NO_PROXY)
          : IntStream.of(ports).mapToObj(DiallersChoicesIT::at).toList();
    }

    @Override
    public void connectFailed(URI uri, SocketAddress proxy, IOException failure) {}
  }
}
