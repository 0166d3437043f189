package proxyagent.it.habits;

import static proxyagent.it.habits.Results.each;

import java.io.IOException;
import java.io.OutputStream;
import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;

/** Requests to a site that can be reached both ways: the route changes, and nothing else. */
final class WebHabits {
  static final String TRUST_STORE_PROPERTY = "habits.trustStore";

  private static final String SITE = "http://local.test";

  private WebHabits() {}

  @Habit(
      shows = "java.io.FileNotFoundException: " + SITE + "/status/404",
      proxied = {"GET " + SITE + "/status/404", "GET " + SITE + "/status/503"})
  static Object tellsStatusesApartByTheException() throws IOException {
    Zone.add(Network.LOCAL, Zone.PUBLIC);
    return each(
        List.of(404, 503),
        status -> URI.create(SITE + "/status/" + status).toURL().openStream().read());
  }

  @Habit(
      shows = SITE + "/moved hello",
      proxied = {"GET " + SITE + "/redirect?/moved", "GET " + SITE + "/moved"})
  static Object followsARedirectAndReadsTheFinalUrl() throws Exception {
    Zone.add(Network.LOCAL, Zone.PUBLIC);
    HttpResponse<String> reply =
        HttpClient.newBuilder()
            .version(HttpClient.Version.HTTP_1_1)
            .followRedirects(HttpClient.Redirect.NORMAL)
            .build()
            .send(
                HttpRequest.newBuilder(URI.create(SITE + "/redirect?/moved")).build(),
                HttpResponse.BodyHandlers.ofString());
    return reply.uri() + " " + reply.body();
  }

  @Habit(shows = "echoed true", proxied = "POST " + SITE + "/echo")
  static Object streamsAnUpload() throws IOException {
    Zone.add(Network.LOCAL, Zone.PUBLIC);
    int size = 3 << 20;
    HttpURLConnection post =
        (HttpURLConnection) URI.create(SITE + "/echo").toURL().openConnection();
    post.setDoOutput(true);
    post.setChunkedStreamingMode(0);
    try (OutputStream out = post.getOutputStream()) {
      new Payload(size).transferTo(out);
    }
    return "echoed " + (Payload.crc32(post.getInputStream()) == Payload.crc32(size));
  }

  @Habit(shows = "local.test/192.0.2.10:80 hello", proxied = "GET " + SITE + "/by-hand")
  static Object writesARequestByHand() throws IOException {
    Zone.add(Network.LOCAL, Zone.PUBLIC);
    try (Peer site = new Peer(new Socket(InetAddress.getByName(Network.LOCAL), 80))) {
      site.sendHead("GET /by-hand HTTP/1.0", "Host: " + Network.LOCAL);
      return site.socket().getRemoteSocketAddress() + " " + site.readReply().body();
    }
  }

  @Habit(shows = "hello", proxied = "CONNECT local.test:443", freshJvm = true)
  static Object setsItsTrustStoreInMain() throws Exception {
    Zone.add(Network.LOCAL, Zone.PUBLIC);
    System.setProperty("javax.net.ssl.trustStore", System.getProperty(TRUST_STORE_PROPERTY));
    return Api.URL_CONNECTION.get("https://local.test/");
  }

  @Habit(shows = "SSLHandshakeException", proxied = "CONNECT other.test:443")
  static Object rejectsACertificateThatItDoesNotTrust() throws Exception {
    Zone.add("other.test", Zone.PUBLIC);
    return Api.URL_CONNECTION.get("https://other.test/");
  }

  @Habit(shows = "java.net.ConnectException", proxied = "CONNECT local.test:8444")
  static Object retriesOnlyIfTheConnectFailed() throws IOException {
    Zone.add(Network.LOCAL, Zone.PUBLIC);
    return each(
        List.of(Api.URL_CONNECTION, Api.HTTP_CLIENT),
        api -> Results.withoutMessage(() -> api.get("https://local.test:8444/")));
  }

  @Habit(shows = "UnknownHostException: offline.invalid")
  static Object simulatesBeingOfflineWithAReservedName() {
    return each(
        List.of(Api.URL_CONNECTION, Api.HTTP_CLIENT), api -> api.get("https://offline.invalid/"));
  }

  static String get(OkHttpClient client, String url) throws IOException {
    try (Response reply = client.newCall(new Request.Builder().url(url).build()).execute()) {
      return reply.body().string();
    }
  }
}
