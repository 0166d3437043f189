package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.InputStream;
import java.net.ConnectException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;

/** A real Squid that is killed and started again. */
class SquidKilledIT {
  /** In the child. */
  private static final Map<String, InputStream> DOWNLOADS = new ConcurrentHashMap<>();

  @ParameterizedTest(name = "TLS to the proxy: {0}")
  @ValueSource(booleans = {false, true})
  void downloadsFailAndTheRestartedProxyIsUsedAtOnce(boolean tls) throws Exception {
    try (Origin origin = Origin.start();
        Squid squid = Squid.basic();
        App app =
            Jvm.create()
                .proxy(tls ? squid.tlsUrl() : squid.url())
                .trusting(TestCa.shared())
                .open()) {
      List<String> pages = List.of(origin.http("/"), origin.https("/"));
      List<String> downloads =
          List.of(origin.http("/chunked/900000000"), origin.https("/chunked/900000000"));
      for (String url : downloads) {
        app.run(() -> DOWNLOADS.put(url, URI.create(url).toURL().openStream()));
      }
      assertThat(app.get(Api.URL_CONNECTION, pages.get(0))).isEqualTo(Origin.HELLO);

      squid.close();
      for (String url : downloads) {
        assertThatThrownBy(() -> app.call(() -> Payload.crc32(DOWNLOADS.get(url))))
            .isInstanceOf(IOException.class);
      }
      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, pages.get(1)))
          .isInstanceOf(ConnectException.class)
          .hasMessageContaining(":" + (tls ? squid.tlsPort() : squid.port()));

      squid.restart();
      for (String url : pages) {
        assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
      }

      // Nothing is in flight this time, so only the pooled connection is lost.
      squid.restart();
      String echo = origin.http("/echo");
      assertThat(app.call(() -> post(echo, "once"))).isEqualTo("once");
      assertThat(origin.requests("/echo")).hasSize(1);
    }
  }

  private static String post(String url, String body) throws Exception {
    HttpRequest request =
        HttpRequest.newBuilder(URI.create(url))
            .POST(HttpRequest.BodyPublishers.ofString(body))
            .build();
    return HttpClient.newHttpClient().send(request, BodyHandlers.ofString()).body();
  }
}
