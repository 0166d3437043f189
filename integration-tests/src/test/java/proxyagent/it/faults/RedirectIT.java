package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.it.faults.Challenges.NO_BODY;

import java.io.InputStream;
import java.net.HttpURLConnection;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;
import java.nio.charset.StandardCharsets;
import java.util.ArrayDeque;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.it.harness.App;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** Redirects that lead from a proxy with a login, to one without, to a direct origin. */
class RedirectIT {
  @ParameterizedTest(name = "blocking: {0}, a byte at a time: {1}")
  @CsvSource({"true, false", "true, true", "false, false", "false, true"})
  void eachIsRoutedAfreshAndTheLoginStaysBehind(boolean blocking, boolean byteAtATime)
      throws Exception {
    Network.requireIsolation();
    try (Origin origin = Origin.start();
        TcpServer first = TcpServer.start(peer -> redirect(peer, origin, byteAtATime));
        TcpServer second = TcpServer.start(peer -> tunnel(peer, byteAtATime));
        App app =
            Jvm.create()
                .env("http_proxy", "http://ann:secret@127.0.0.1:" + first.port())
                .env("https_proxy", second.url())
                .trusting(TestCa.shared())
                .open()) {
      String url = origin.http("/start");
      assertThat(app.call(() -> blocking ? byUrlConnection(url) : byHttpClient(url)))
          .isEqualTo(Origin.HELLO);

      assertThat(first.requests()).extracting(Message::target).containsExactly(url);
      assertThat(first.requests().get(0).header("Proxy-Authorization")).startsWith("Basic ");
      assertThat(second.requests())
          .singleElement()
          .matches(connect -> connect.header("Proxy-Authorization") == null);
      assertThat(origin.requests())
          .hasSize(2)
          .noneMatch(request -> request.headers().containsKey("proxy-authorization"));
    }
  }

  private static void redirect(Peer client, Origin origin, boolean byteAtATime) throws Exception {
    Wire wire = new Wire(client, 1, byteAtATime, new ArrayDeque<>());
    String next = origin.https("/redirect?" + origin.http("localhost", "/end"));
    wire.head();
    wire.send("HTTP/1.1 302 Found\r\nLocation: " + next + "\r\n" + NO_BODY);
  }

  private static void tunnel(Peer client, boolean byteAtATime) throws Exception {
    Wire wire = new Wire(client, 1, byteAtATime, new ArrayDeque<>());
    Message connect = wire.head();
    wire.send(Wire.OPEN);
    client.pipeTo(FakeProxy.portOf(connect));
  }

  /** It leaves a redirect to another scheme to the app. */
  private static String byUrlConnection(String url) throws Exception {
    HttpURLConnection connection = (HttpURLConnection) URI.create(url).toURL().openConnection();
    String next = connection.getHeaderField("Location");
    try (InputStream body = connection.getInputStream()) {
      return next != null
          ? byUrlConnection(next)
          : new String(body.readAllBytes(), StandardCharsets.UTF_8);
    }
  }

  private static String byHttpClient(String url) throws Exception {
    HttpClient client = HttpClient.newBuilder().followRedirects(HttpClient.Redirect.ALWAYS).build();
    return client
        .send(HttpRequest.newBuilder(URI.create(url)).build(), BodyHandlers.ofString())
        .body();
  }
}
