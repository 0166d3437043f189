package proxyagent.it.bench;

import java.io.IOException;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;

/** As {@link ByHttpClient}. */
public final class ByOkHttp {
  private static final OkHttpClient CLIENT = new OkHttpClient();

  private ByOkHttp() {}

  public static void fetch(String url) throws IOException {
    try (Response response = CLIENT.newCall(new Request.Builder().url(url).build()).execute()) {
      if (response.code() != 200 || response.body().string().isEmpty()) {
        throw new IOException("the request failed");
      }
    }
  }
}
