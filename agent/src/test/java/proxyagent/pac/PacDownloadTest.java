package proxyagent.pac;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static proxyagent.pac.Scripts.firstHop;
import static proxyagent.pac.Scripts.returning;

import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class PacDownloadTest {
  private final AtomicLong now = new AtomicLong();
  private final AtomicInteger downloads = new AtomicInteger();
  private volatile HttpHandler page = serving(returning("PROXY one"), 0);
  private HttpServer server;
  private PacScript script;

  @BeforeEach
  void start() throws IOException {
    server = HttpServer.create(new InetSocketAddress("127.0.0.1", 0), 0);
    server.createContext("/moved", serving(returning("PROXY moved"), 0));
    server.createContext(
        "/p.pac",
        exchange -> {
          downloads.incrementAndGet();
          page.handle(exchange);
        });
    server.start();
    String url = "http://127.0.0.1:" + server.getAddress().getPort() + "/p.pac?key=s3cret";
    script = new Scripts().open(url, now::get);
  }

  @AfterEach
  void stop() {
    try {
      script.close();
      assertThat(Thread.getAllStackTraces().keySet())
          .noneMatch(thread -> thread.getName().equals("proxyagent-pac"));
    } finally {
      server.stop(0);
    }
  }

  @Test
  void fetchesOnceAndAgainAfterFiveMinutes() throws Exception {
    assertThat(firstHop(script)).isEqualTo("one");
    page = serving(returning("PROXY two"), 0);
    now.addAndGet(LatestScript.URL_REFRESH_NANOS - 1);
    assertThat(firstHop(script)).isEqualTo("one");
    assertThat(downloads).hasValue(1);
    now.incrementAndGet();
    await().atMost(Duration.ofSeconds(60)).until(() -> firstHop(script).equals("two"));
    assertThat(downloads).hasValue(2);
  }

  @Test
  void keepsTheLastGoodCopyWhileTheServerFailsOrStalls() throws Exception {
    firstHop(script);
    page = status(503, "");
    now.addAndGet(LatestScript.URL_REFRESH_NANOS);
    assertThat(firstHop(script)).isEqualTo("one");
    page = exchange -> {};
    await()
        .atMost(Duration.ofSeconds(60))
        .until(
            () -> {
              now.addAndGet(LatestScript.RETRY_NANOS);
              assertThat(firstHop(script)).isEqualTo("one");
              return downloads.get() >= 3;
            });
  }

  @Test
  void aFailedFirstDownloadIsAnErrorAndIsTriedAgainLater() throws Exception {
    page = status(404, "");
    for (int i = 0; i < 3; i++) {
      assertThatThrownBy(() -> firstHop(script))
          .hasMessageContaining("/p.pac?*** cannot be fetched: its server answered 404")
          .hasMessageNotContaining("s3cret");
    }
    assertThat(downloads).hasValue(1);
    page = status(302, "/moved");
    now.addAndGet(LatestScript.FIRST_RETRY_NANOS);
    assertThat(firstHop(script)).isEqualTo("moved");
  }

  @Test
  void refusesBadDownloads() {
    refused(status(302, "file:///nonexistent.pac"), "from http: to file: is not followed");
    refused(status(302, "/p.pac"), "more than 5 redirects");
    refused(serving(returning("DIRECT"), 10), "cannot be fetched");
    refused(serving(" ".repeat(Limits.MAX_SCRIPT_BYTES + 1), 0), "limit of 4 MiB");
  }

  private void refused(HttpHandler bad, String message) {
    page = bad;
    now.addAndGet(LatestScript.FIRST_RETRY_NANOS);
    assertThatThrownBy(() -> firstHop(script)).hasMessageContaining(message);
  }

  private static HttpHandler serving(String text, int bytesMissing) {
    return exchange -> {
      try (exchange) {
        exchange.sendResponseHeaders(200, text.length() + bytesMissing);
        exchange.getResponseBody().write(text.getBytes(UTF_8));
        exchange.getResponseBody().flush();
      }
    };
  }

  private static HttpHandler status(int status, String location) {
    return exchange -> {
      exchange.getResponseHeaders().add("Location", location);
      exchange.sendResponseHeaders(status, -1);
      exchange.close();
    };
  }
}
