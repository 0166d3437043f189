package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import org.apache.http.HttpHost;
import org.apache.http.client.methods.HttpGet;
import org.apache.http.impl.nio.client.CloseableHttpAsyncClient;
import org.apache.http.impl.nio.client.HttpAsyncClientBuilder;
import org.apache.http.impl.nio.client.HttpAsyncClients;
import org.apache.http.util.EntityUtils;

/** Apache HttpAsyncClient 4. */
public final class Apache4AsyncAdapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    HttpAsyncClientBuilder builder = HttpAsyncClients.custom();
    if (proxy != null) {
      builder.setProxy(new HttpHost(proxy.getHostString(), proxy.getPort()));
    }
    try (CloseableHttpAsyncClient client = builder.build()) {
      client.start();
      return EntityUtils.toString(client.execute(new HttpGet(url), null).get().getEntity());
    }
  }
}
