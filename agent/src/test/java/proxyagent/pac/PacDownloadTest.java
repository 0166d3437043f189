package proxyagent.pac;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;
import static proxyagent.pac.Scripts.firstHop;
import static proxyagent.pac.Scripts.returning;

import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.zip.Deflater;
import java.util.zip.DeflaterOutputStream;
import java.util.zip.GZIPOutputStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.config.Settings;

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
    script = new Scripts().open(url(), now::get);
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

  @ParameterizedTest
  @CsvSource({
    "gzip, gzip",
    "gzip, x-gzip",
    "gzip, ''",
    "none, gzip",
    "zlib, deflate",
    "raw, deflate"
  })
  void unpacksAScriptThatJustFitsTheLimit(String packing, String encoding) throws Exception {
    page = packed(packing, encoding, Limits.MAX_SCRIPT_BYTES, 0);
    assertThat(firstHop(script)).isEqualTo("packed");
  }

  @Test
  void refusesWhatCannotBeUnpackedWithinTheLimit() throws Exception {
    refused(packed("gzip", "gzip", Limits.MAX_SCRIPT_BYTES + 1, 0), "4 MiB when unpacked");
    refused(packed("zlib", "deflate", Limits.MAX_SCRIPT_BYTES + 1, 0), "4 MiB when unpacked");
    refused(packed("gzip", "gzip", 1000, 9), "damaged or cut short");
    refused(packed("raw", "br", 1000, 0), "is packed with br");
  }

  private static HttpHandler packed(String packing, String encoding, int size, int bytesMissing)
      throws IOException {
    String text = returning("PROXY packed");
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (OutputStream out =
        switch (packing) {
          case "none" -> bytes;
          case "gzip" -> new GZIPOutputStream(bytes);
          default -> new DeflaterOutputStream(bytes, new Deflater(1, packing.equals("raw")));
        }) {
      out.write((text + " ".repeat(size - text.length())).getBytes(UTF_8));
    }
    return exchange -> {
      try (exchange) {
        exchange.getResponseHeaders().add("Content-Encoding", encoding);
        exchange.sendResponseHeaders(200, 0);
        exchange.getResponseBody().write(bytes.toByteArray(), 0, bytes.size() - bytesMissing);
      }
    };
  }

  @Test
  void fallbackIsNotForAScriptThatArrivesBroken() throws Exception {
    Map<String, String> options = Map.of("pac", url(), "pac-fallback", "direct");
    script =
        Scripts.open(
            Settings.load(options, Map.of(), new Properties()),
            now::get,
            new Scripts().environment,
            Limits.STANDARD);
    page = status(503, "");
    assertThat(firstHop(script)).isEqualTo("DIRECT");
    page = serving("function (", 0);
    now.addAndGet(LatestScript.FIRST_RETRY_NANOS);
    await()
        .atMost(Duration.ofSeconds(60))
        .untilAsserted(
            () ->
                assertThatThrownBy(() -> firstHop(script))
                    .hasMessageContaining("failed at line 1"));
  }

  @Test
  void wpadKeepsItsScriptThroughAServersTroubleButNotOnceItIsGone() throws Exception {
    Wpad wpad = new Wpad(() -> List.of("corp.test"), found -> new PacSource(url()), now::get);
    script =
        new PacScript(
            Settings.load("wpad=true", Map.of(), new Properties()),
            wpad,
            now::get,
            new Scripts().environment,
            Limits.STANDARD);
    assertThat(firstHop(script)).isEqualTo("one");
    page = status(503, "");
    awaitLater(
        () -> {
          assertThat(firstHop(script)).isEqualTo("one");
          return downloads.get() >= 3;
        });
    page = status(404, "");
    awaitLater(() -> firstHop(script).equals("DIRECT"));
    page = serving(returning("PROXY two"), 0);
    awaitLater(() -> firstHop(script).equals("two"));
  }

  @Test
  void wpadPassesOverAPageThatIsNoScript() throws Exception {
    page = serving("It works!", 0);
    Wpad wpad = new Wpad(() -> List.of("home.test"), found -> new PacSource(url()), now::get);
    assertThat(wpad.read(Limits.STANDARD.totalNanos)).isNull();
  }

  private void awaitLater(Callable<Boolean> condition) {
    await()
        .atMost(Duration.ofSeconds(60))
        .until(
            () -> {
              now.addAndGet(LatestScript.URL_REFRESH_NANOS);
              return condition.call();
            });
  }

  private String url() {
    return "http://127.0.0.1:" + server.getAddress().getPort() + "/p.pac?key=s3cret";
  }
}
