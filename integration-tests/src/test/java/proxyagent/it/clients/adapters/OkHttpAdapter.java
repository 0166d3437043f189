package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import java.net.Proxy;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;

/** OkHttp 4 and 5. */
public final class OkHttpAdapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    OkHttpClient.Builder builder = new OkHttpClient.Builder();
    if (proxy != null) {
      builder.proxy(new Proxy(Proxy.Type.HTTP, proxy));
    }
    OkHttpClient client = builder.build();
    try (Response response = client.newCall(new Request.Builder().url(url).build()).execute()) {
      return response.body().string();
    } finally {
      client.connectionPool().evictAll();
    }
  }
}
