package proxyagent.it.bench;

import java.io.IOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse.BodyHandlers;

/** A class of its own, so that a JVM loads only the client that is measured. */
public final class ByHttpClient {
  private static final HttpClient CLIENT =
      HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();

  private ByHttpClient() {}

  public static void fetch(String url) throws IOException, InterruptedException {
    if (CLIENT
            .send(HttpRequest.newBuilder(URI.create(url)).build(), BodyHandlers.ofString())
            .statusCode()
        != 200) {
      throw new IOException("the request failed");
    }
  }
}
