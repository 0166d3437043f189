package proxyagent.it.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.Authenticator;
import java.net.InetSocketAddress;
import java.net.PasswordAuthentication;
import java.net.Proxy;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.hc.client5.http.classic.methods.HttpGet;
import org.apache.hc.client5.http.impl.classic.BasicHttpClientResponseHandler;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** One router, also where Java's properties name the proxy, rightly or as people mistype it. */
class BesideJavaSettingsIT extends ThroughSquid {
  private static final int CLIENTS = 5;

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void noProxyHoldsWhileThePropertiesNameTheSameProxy(Jdk jdk) throws Exception {
    try (TcpServer proxy = TcpServer.start(peer -> {});
        App app =
            jvm(jdk)
                .proxy(proxy.url())
                .env("no_proxy", Network.LOCAL + ",my_repo.test")
                .flags("-Dhttps.proxyHost=127.0.0.1", "-Dhttps.proxyPort=" + proxy.port())
                .flags("-Djava.net.useSystemProxies=true")
                .localNames("my_repo.test")
                .open()) {
      assertEveryClientGets(app, origin.https(Network.LOCAL, "/close"));
      setInMain(app, Map.of("http.proxyHost", "127.0.0.1", "http.proxyPort", "" + proxy.port()));
      assertEveryClientGets(app, origin.http(Network.LOCAL, "/"));
      assertThat(app.get(Api.URL_CONNECTION, origin.http("my_repo.test", "/")))
          .isEqualTo(Origin.HELLO);

      assertThat(proxy.connections()).isZero();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"x.test,local.test", "x.test local.test", "x.test; *cal.test"})
  void nonProxyHostsMayHaveAnySeparator(String list) throws Exception {
    AtomicInteger requests = new AtomicInteger();
    try (TcpServer proxy =
            TcpServer.start(peer -> requests.addAndGet(peer.in().read() < 0 ? 0 : 1));
        App app =
            jvm(Jdk.current())
                .flags("-Dhttps.proxyHost=127.0.0.1", "-Dhttps.proxyPort=" + proxy.port())
                .flags("-Dhttp.nonProxyHosts=" + list)
                .open()) {
      String url = origin.https(Network.LOCAL, "/close");
      assertEveryClientGets(app, url);
      assertThat(app.call(() -> byReadingTheProperties(url))).isEqualTo(Origin.HELLO);

      // The app that dials the proxy is connected to it, but its request goes direct.
      assertThat(requests).hasValue(0);
    }
  }

  /** As a Gradle daemon does from build to build. */
  @Test
  void nonProxyHostsFromMainCountForAsLongAsTheyAreSet() throws Exception {
    String url = origin.https(Network.LOCAL, "/close");
    try (TcpServer front = TcpServer.start(peer -> peer.pipeTo(squid.port()));
        App app = jvm(Jdk.current()).proxy(withLogin(front.port())).open()) {
      for (String list : List.of("x.test|local.test", "x.test, local.test")) {
        String port = "" + front.port();
        setInMain(
            app,
            Map.of(
                "https.proxyHost",
                "127.0.0.1",
                "https.proxyPort",
                port,
                "http.nonProxyHosts",
                list));
        assertEveryClientGets(app, url);
      }
      assertThat(front.connections()).isZero();

      setInMain(app, Map.of("http.nonProxyHosts", "x.test"));
      assertEveryClientGets(app, url);
      assertTunnels(squid, CLIENTS);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"http://ann:s3cr3t-Pw@127.0.0.1:%d/", "https://ann:s3cr3t-Pw@localhost"})
  void aUrlInProxyHostWorksForEveryClient(String host) throws Exception {
    boolean tls = host.startsWith("https");
    try (App app =
        jvm(Jdk.current())
            .flags("-Dhttps.proxyHost=" + host.formatted(squid.port()))
            .flags("-Dhttps.proxyPort=" + squid.tlsPort())
            .open()) {
      String url = origin.https("/close");
      assertEveryClientGets(app, url);
      assertThat(app.call(() -> byReadingTheProperties(url))).isEqualTo(Origin.HELLO);

      assertThat(assertTunnels(squid, CLIENTS + 1)).allMatch(entry -> entry.tls() == tls);
      assertThat(app.stderr()).doesNotContain("proxyagent");
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aUrlInProxyHostWorksWhenSetInMain(Jdk jdk) throws Exception {
    String url = origin.https("/close");
    try (Squid open = Squid.open();
        App app = jvm(jdk).proxy(open.url()).open()) {
      for (String host : List.of("127.0.0.1:" + open.port(), "127.0.0.1/", "http://127.0.0.1")) {
        setInMain(app, Map.of("https.proxyHost", host, "https.proxyPort", "" + open.port()));
        assertEveryClientGets(app, url);
        assertThat(app.call(() -> byReadingTheProperties(url))).isEqualTo(Origin.HELLO);
      }

      assertTunnels(open, 3 * (CLIENTS + 1));
    }
  }

  @Test
  void aHostThatCannotBeReadFailsWithItsName() throws Exception {
    try (App app = jvm(Jdk.current()).flags("-Dhttps.proxyHost=http://ann:hunter2@p:x").open()) {
      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, origin.https("/")))
          .hasMessageContaining("https.proxyHost is malformed")
          .hasMessageNotContaining("hunter2");
    }
  }

  @Test
  void anotherProxyStaysTheAppsChoice() throws Exception {
    String url = origin.https(Network.LOCAL, "/close");
    try (Squid own = Squid.open();
        App app = jvm(Jdk.current()).proxy(squid.url()).env("no_proxy", Network.LOCAL).open()) {
      for (String host : List.of("127.0.0.1", "http://127.0.0.1/")) {
        setInMain(app, Map.of("https.proxyHost", host, "https.proxyPort", "" + own.port()));
        assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
      }

      assertTunnels(own, 2);
      assertThat(squid.log()).isEmpty();
    }
  }

  @Test
  void theAppsLoginServesWhereTheAgentHasNone() throws Exception {
    String url = newUrl();
    try (App app = jvm(Jdk.current()).proxy(squid.url("")).open()) {
      setInMain(app, Map.of("http.proxyHost", "http://127.0.0.1:" + squid.port()));
      app.run(() -> Authenticator.setDefault(new Ann()));

      assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
      assertForwarded(url);
    }
  }

  private static Jvm jvm(Jdk jdk) {
    return Jvm.on(jdk)
        .option("http-ports", origin.httpPort())
        .option("https-ports", origin.httpsPort())
        .localNames()
        .trusting(TestCa.shared());
  }

  private static String withLogin(int port) {
    return "http://" + Squid.USER + ":" + Squid.PASSWORD + "@127.0.0.1:" + port;
  }

  /** Replaces the whole object, as Gradle does. */
  private static void setInMain(App app, Map<String, String> values) throws Exception {
    app.run(
        () -> {
          Properties all = new Properties();
          all.putAll(System.getProperties());
          all.putAll(values);
          System.setProperties(all);
        });
  }

  private static void assertEveryClientGets(App app, String url) throws Exception {
    assertThat(app.call(() -> byEveryClient(url))).hasSize(CLIENTS).containsOnly(Origin.HELLO);
  }

  private static List<Squid.Entry> assertTunnels(Squid proxy, int count) {
    List<Squid.Entry> tunnels = proxy.awaitEntries(count, entry -> entry.status() == 200);
    assertThat(tunnels).hasSize(count).allMatch(entry -> entry.method().equals("CONNECT"));
    return tunnels;
  }

  private static List<String> byEveryClient(String url) throws Exception {
    List<String> bodies = new ArrayList<>();
    for (Api api : List.of(Api.URL_CONNECTION, Api.HTTP_CLIENT, Api.CHANNEL)) {
      bodies.add(api.get(url));
    }
    bodies.add(new OkHttpAdapter().get(url, null));
    try (var apache = HttpClients.createSystem()) {
      bodies.add(apache.execute(new HttpGet(url), new BasicHttpClientResponseHandler()));
    }
    return bodies;
  }

  private static String byReadingTheProperties(String url) throws Exception {
    InetSocketAddress proxy =
        new InetSocketAddress(
            System.getProperty("https.proxyHost"), Integer.getInteger("https.proxyPort"));
    try (var in =
        URI.create(url)
            .toURL()
            .openConnection(new Proxy(Proxy.Type.HTTP, proxy))
            .getInputStream()) {
      return new String(in.readAllBytes(), UTF_8);
    }
  }

  private static final class Ann extends Authenticator {
    @Override
    protected PasswordAuthentication getPasswordAuthentication() {
      return new PasswordAuthentication(Squid.USER, Squid.PASSWORD.toCharArray());
    }
  }
}
