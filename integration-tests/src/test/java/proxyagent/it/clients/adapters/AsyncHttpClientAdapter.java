package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import java.time.Duration;
import org.asynchttpclient.AsyncHttpClient;
import org.asynchttpclient.DefaultAsyncHttpClientConfig;
import org.asynchttpclient.Dsl;

public final class AsyncHttpClientAdapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    DefaultAsyncHttpClientConfig.Builder config =
        Dsl.config().setShutdownQuietPeriod(Duration.ZERO);
    if (proxy != null) {
      config.setProxyServer(Dsl.proxyServer(proxy.getHostString(), proxy.getPort()));
    }
    try (AsyncHttpClient client = Dsl.asyncHttpClient(config)) {
      return client.prepareGet(url).execute().get().getResponseBody();
    }
  }
}
