package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import org.apache.http.HttpHost;
import org.apache.http.client.methods.HttpGet;
import org.apache.http.impl.client.BasicResponseHandler;
import org.apache.http.impl.client.CloseableHttpClient;
import org.apache.http.impl.client.HttpClientBuilder;
import org.apache.http.impl.client.HttpClients;

/** Apache HttpClient 4. */
public final class Apache4Adapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    HttpClientBuilder builder = HttpClients.custom();
    if (proxy != null) {
      builder.setProxy(new HttpHost(proxy.getHostString(), proxy.getPort()));
    }
    try (CloseableHttpClient client = builder.build()) {
      return client.execute(new HttpGet(url), new BasicResponseHandler());
    }
  }
}
