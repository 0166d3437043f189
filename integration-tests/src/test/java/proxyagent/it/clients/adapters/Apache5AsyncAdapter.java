package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import org.apache.hc.client5.http.async.methods.SimpleRequestBuilder;
import org.apache.hc.client5.http.impl.async.CloseableHttpAsyncClient;
import org.apache.hc.client5.http.impl.async.HttpAsyncClientBuilder;
import org.apache.hc.client5.http.impl.async.HttpAsyncClients;
import org.apache.hc.core5.http.HttpHost;
import org.apache.hc.core5.io.CloseMode;

/** Apache HttpClient 5, async. */
public final class Apache5AsyncAdapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    HttpAsyncClientBuilder builder = HttpAsyncClients.custom();
    if (proxy != null) {
      builder.setProxy(new HttpHost(proxy.getHostString(), proxy.getPort()));
    }
    CloseableHttpAsyncClient client = builder.build();
    try {
      client.start();
      return client.execute(SimpleRequestBuilder.get(url).build(), null).get().getBodyText();
    } finally {
      client.close(CloseMode.GRACEFUL);
    }
  }
}
