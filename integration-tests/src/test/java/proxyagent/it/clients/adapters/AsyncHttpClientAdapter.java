package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import java.time.Duration;
import org.asynchttpclient.AsyncHttpClient;
import org.asynchttpclient.Dsl;

/** AsyncHttpClient, which stands for the libraries that have no hook. */
public final class AsyncHttpClientAdapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    if (proxy != null) {
      throw new UnsupportedOperationException("the agent cannot know this library's own proxy");
    }
    try (AsyncHttpClient client =
        Dsl.asyncHttpClient(Dsl.config().setShutdownQuietPeriod(Duration.ZERO))) {
      return client.prepareGet(url).execute().get().getResponseBody();
    }
  }
}
