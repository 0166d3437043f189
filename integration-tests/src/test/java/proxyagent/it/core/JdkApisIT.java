package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;
import static proxyagent.it.harness.Child.soon;

import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.net.http.WebSocket;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.stream.Stream;
import javax.net.ssl.SSLSocketFactory;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.TestCa;

/** Every network API of every JDK, through each real proxy, to local and remote names. */
@ParameterizedClass(name = "{0}, {1}")
@MethodSource("setups")
class JdkApisIT {
  /** On ports that only a URL's scheme identifies. */
  @AutoClose private static Origin unlisted;

  /** On ports in http-ports and https-ports, for the APIs that have no URL. */
  @AutoClose private static Origin listed;

  private static ProxyKind.Running proxy;
  private static App app;

  @Parameter(0)
  Jdk jdk;

  @Parameter(1)
  ProxyKind kind;

  private int servedBefore;

  static Stream<Arguments> setups() {
    return Jdk.all().stream()
        .flatMap(jdk -> Stream.of(ProxyKind.values()).map(kind -> arguments(jdk, kind)));
  }

  static Stream<Arguments> apisAndHosts() {
    return Stream.of(Api.values())
        .flatMap(api -> Stream.of(Network.REMOTE, Network.LOCAL).map(host -> arguments(api, host)));
  }

  @BeforeAll
  static void startOrigins() {
    unlisted = Origin.start();
    listed = Origin.start();
  }

  @BeforeParameterizedClassInvocation
  static void start(Jdk jdk, ProxyKind kind) {
    proxy = kind.start();
    app =
        Jvm.on(jdk)
            .proxy(proxy.url())
            .option("http-ports", listed.httpPort())
            .option("https-ports", listed.httpsPort())
            .trusting(TestCa.shared())
            .localNames()
            .open();
  }

  @AfterParameterizedClassInvocation
  static void stop() throws Exception {
    app.close();
    proxy.process().close();
  }

  @BeforeEach
  void forgetEarlierRequests() {
    servedBefore = proxy.served().get().size();
    unlisted.clear();
  }

  @AfterEach
  void theAgentSaidNothing() {
    assertThat(app.stderr()).isEmpty();
    assertThat(app.child().stdout()).isEmpty();
  }

  @ParameterizedTest
  @MethodSource("apisAndHosts")
  void plainHttpIsForwarded(Api api, String host) throws Exception {
    String url = (api.knowsScheme() ? unlisted : listed).http(host, "/page?api=" + api);

    assertThat(app.get(api, url)).isEqualTo(Origin.HELLO);
    assertServed("GET " + url);
  }

  @ParameterizedTest
  @MethodSource("apisAndHosts")
  void httpsIsTunnelledByName(Api api, String host) throws Exception {
    Origin origin = api.knowsScheme() ? unlisted : listed;

    assertThat(app.get(api, origin.https(host, "/close"))).isEqualTo(Origin.HELLO);
    assertServed("CONNECT " + host + ":" + origin.httpsPort());
  }

  @ParameterizedTest
  @ValueSource(strings = {Network.REMOTE, Network.LOCAL})
  void anSslSocketConnectsByItself(String host) throws Exception {
    int port = listed.httpsPort();

    String body =
        app.call(
            () -> {
              try (Peer origin = new Peer(SSLSocketFactory.getDefault().createSocket(host, port))) {
                origin.sendHead("GET / HTTP/1.1", "Host: " + host);
                return origin.readReply().body();
              }
            });

    assertThat(body).isEqualTo(Origin.HELLO);
    assertServed("CONNECT " + host + ":" + port);
  }

  @ParameterizedTest
  @ValueSource(strings = {Network.REMOTE, Network.LOCAL})
  void http2SharesOneTunnel(String host) throws Exception {
    try (Origin origin = Origin.start()) {
      String url = origin.https(host, "/");
      app.run(
          () -> {
            HttpClient client = HttpClient.newHttpClient();
            for (int i = 0; i < 3; i++) {
              assertThat(fetch(client, url).body()).isEqualTo(Origin.HELLO);
            }
          });

      assertThat(origin.requests()).extracting(Origin.Received::protocol).containsOnly("HTTP/2.0");
    }
    // JDK 17's client cannot be closed; the origin's end has closed the tunnel.
    soon().until(() -> !served().isEmpty());
    assertThat(served()).singleElement().asString().startsWith("CONNECT " + host + ":");
  }

  @ParameterizedTest
  @ValueSource(strings = {Network.REMOTE, Network.LOCAL})
  void theDefaultHttpClientIsForwardedThoughItOffersH2c(String host) throws Exception {
    String url = unlisted.http(host, "/h2c");

    assertThat(app.call(() -> fetch(HttpClient.newHttpClient(), url).body()))
        .isEqualTo(Origin.HELLO);
    assertServed("GET " + url);
  }

  @ParameterizedTest
  @ValueSource(strings = {Network.REMOTE, Network.LOCAL})
  void aPlainWebSocketIsTunnelled(String host) throws Exception {
    String target = host + ":" + unlisted.httpPort();

    assertThat(app.call(() -> echo("ws://" + target + "/ws", "ping"))).isEqualTo("ping");
    assertServed("CONNECT " + target);
    assertThat(unlisted.requests().get(0).headers()).doesNotContainKey("proxy-authorization");
  }

  @ParameterizedTest
  @ValueSource(strings = {Network.REMOTE, Network.LOCAL})
  void aSecureWebSocketIsTunnelled(String host) throws Exception {
    String target = host + ":" + unlisted.httpsPort();

    assertThat(app.call(() -> echo("wss://" + target + "/ws", "ping"))).isEqualTo("ping");
    assertServed("CONNECT " + target);
  }

  private List<String> served() {
    List<String> all = proxy.served().get();
    return all.subList(servedBefore, all.size());
  }

  private void assertServed(String request) {
    soon()
        .atMost(Duration.ofSeconds(20))
        .untilAsserted(() -> assertThat(served()).containsExactly(request));
  }

  private static HttpResponse<String> fetch(HttpClient client, String url) throws Exception {
    HttpRequest request = HttpRequest.newBuilder(URI.create(url)).build();
    return client.send(request, HttpResponse.BodyHandlers.ofString());
  }

  private static String echo(String url, String text) throws Exception {
    CompletableFuture<String> answer = new CompletableFuture<>();
    WebSocket.Listener listener =
        new WebSocket.Listener() {
          @Override
          public CompletionStage<?> onText(WebSocket socket, CharSequence data, boolean last) {
            answer.complete(data.toString());
            return null;
          }
        };
    WebSocket socket =
        HttpClient.newHttpClient()
            .newWebSocketBuilder()
            .buildAsync(URI.create(url), listener)
            .get();
    try {
      socket.sendText(text, true);
      return answer.get();
    } finally {
      socket.abort();
    }
  }
}
