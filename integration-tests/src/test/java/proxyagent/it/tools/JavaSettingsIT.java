package proxyagent.it.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.InputStream;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** Java's own proxy properties as the source, and apps that have a proxy already. */
class JavaSettingsIT extends ThroughSquid {
  private static final int APIS = Api.values().length;

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void thePropertiesAndTheirLoginReachEveryApi(Jdk jdk) throws Exception {
    try (App app = withLogin(withProperties(Jvm.on(jdk), squid.port())).open()) {
      fetchWithEveryApi(app, Network.REMOTE);

      assertProxiedOnce(squid, 2 * APIS);
      assertThat(squid.log()).extracting(Squid.Entry::user).containsOnly(Squid.USER);
      assertThat(app.stderr()).isEmpty();
    }
  }

  @Test
  void nonProxyHostsGoDirect() throws Exception {
    try (TcpServer proxy = TcpServer.start(peer -> {});
        App app =
            withProperties(Jvm.create(), proxy.port())
                .flags("-Dhttp.nonProxyHosts=other.test|local.*")
                .option("http-ports", origin.httpPort())
                .option("https-ports", origin.httpsPort())
                .localNames()
                .open()) {
      fetchWithEveryApi(app, Network.LOCAL);

      assertThat(proxy.connections()).isZero();
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void socksProxyHostReachesEveryApiOnce(Jdk jdk) throws Exception {
    try (Microsocks socks = Microsocks.withLogin("ann", "s3cr3t");
        App app =
            Jvm.on(jdk)
                .flags("-DsocksProxyHost=127.0.0.1", "-DsocksProxyPort=" + socks.port())
                .flags("-Djava.net.socks.username=ann", "-Djava.net.socks.password=s3cr3t")
                .trusting(TestCa.shared())
                .open()) {
      fetchWithEveryApi(app, Network.REMOTE);

      assertThat(socks.destinations())
          .hasSize(2 * APIS)
          .containsOnly(Network.REMOTE + ":" + origin.httpPort(), origin.tunnelTarget());
    }
  }

  @Test
  void thePropertiesAndAVariableForTheSameProxyProxyOnce() throws Exception {
    try (App app = withProperties(Jvm.create(), squid.port()).proxy(squid.url()).open()) {
      fetchWithEveryApi(app, Network.REMOTE);

      assertProxiedOnce(squid, 2 * APIS);
    }
  }

  @Test
  void aChildGetsThePropertiesButNotInItsCommand() throws Exception {
    String url = newUrl();

    String printed =
        withLogin(withProperties(Jvm.create(), squid.port()))
            .run(
                ChildJvmIT.Starter.class,
                Jdk.current().tool("java"),
                "-cp",
                Jvm.locationOf(Probe.class).toString(),
                Probe.class.getName(),
                url)
            .succeededQuietly();

    assertThat(printed).startsWith(Origin.HELLO).doesNotContain(Squid.PASSWORD);
    assertForwarded(url);
  }

  /** The app's proxy is at another machine's address, where all_proxy would cover it. */
  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aProxyThatTheAppSetsInCodeIsTheOnlyOne(Jdk jdk) throws Exception {
    URI secure = URI.create(origin.https("/close"));
    int port = origin.httpPort();
    try (Squid own = Squid.open();
        Microsocks ownSocks = Microsocks.open();
        TcpServer toOwn = TcpServer.start(peer -> peer.pipeTo(own.port()));
        TcpServer toOwnSocks = TcpServer.start(peer -> peer.pipeTo(ownSocks.port()));
        TcpServer ours = TcpServer.start(peer -> {});
        App app = Jvm.on(jdk).env("all_proxy", ours.url()).trusting(TestCa.shared()).open()) {
      InetSocketAddress web = new InetSocketAddress(Network.address(), toOwn.port());
      InetSocketAddress socks = new InetSocketAddress(Network.address(), toOwnSocks.port());

      assertThat(app.call(() -> byUrlConnection(secure, web))).isEqualTo(Origin.HELLO);
      assertThat(app.call(() -> byHttpClient(secure, web))).isEqualTo(Origin.HELLO);
      assertThat(app.call(() -> bySocket(port, Proxy.Type.HTTP, web))).isEqualTo(Origin.HELLO);
      assertThat(app.call(() -> bySocket(port, Proxy.Type.SOCKS, socks))).isEqualTo(Origin.HELLO);

      assertProxiedOnce(own, 3);
      assertThat(ownSocks.destinations()).containsExactly(Network.REMOTE + ":" + port);
      assertThat(ours.connections()).isZero();
    }
  }

  private static Jvm withProperties(Jvm jvm, int port) {
    return jvm.flags("-Dhttp.proxyHost=127.0.0.1", "-Dhttp.proxyPort=" + port)
        .flags("-Dhttps.proxyHost=127.0.0.1", "-Dhttps.proxyPort=" + port)
        .trusting(TestCa.shared());
  }

  private static Jvm withLogin(Jvm jvm) {
    return jvm.flags("-Dhttp.proxyUser=" + Squid.USER, "-Dhttp.proxyPassword=" + Squid.PASSWORD);
  }

  private static void fetchWithEveryApi(App app, String host) throws Exception {
    for (Api api : Api.values()) {
      assertThat(app.get(api, origin.http(host, "/"))).as("%s", api).isEqualTo(Origin.HELLO);
      assertThat(app.get(api, origin.https(host, "/close"))).as("%s", api).isEqualTo(Origin.HELLO);
    }
  }

  private static void assertProxiedOnce(Squid proxy, int requests) {
    assertThat(proxy.awaitEntries(requests, entry -> true))
        .hasSize(requests)
        .allMatch(entry -> entry.status() == 200 && entry.url().contains(Network.REMOTE));
  }

  private static String byUrlConnection(URI uri, InetSocketAddress proxy) throws Exception {
    try (InputStream in =
        uri.toURL().openConnection(new Proxy(Proxy.Type.HTTP, proxy)).getInputStream()) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  private static String byHttpClient(URI uri, InetSocketAddress proxy) throws Exception {
    return HttpClient.newBuilder()
        .version(HttpClient.Version.HTTP_1_1)
        .proxy(ProxySelector.of(proxy))
        .build()
        .send(HttpRequest.newBuilder(uri).build(), HttpResponse.BodyHandlers.ofString())
        .body();
  }

  /** Looks the name up first, as most code does. */
  private static String bySocket(int port, Proxy.Type type, InetSocketAddress proxy)
      throws Exception {
    try (Socket socket = new Socket(new Proxy(type, proxy))) {
      socket.connect(new InetSocketAddress(Network.REMOTE, port));
      Peer peer = new Peer(socket);
      peer.sendHead("GET / HTTP/1.1", "Host: " + Network.REMOTE);
      return peer.readReply().body();
    }
  }
}
