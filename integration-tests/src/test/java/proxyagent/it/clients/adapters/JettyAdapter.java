package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.HttpProxy;

/** Jetty's HttpClient 12. */
public final class JettyAdapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    HttpClient client = new HttpClient();
    if (proxy != null) {
      client
          .getProxyConfiguration()
          .addProxy(new HttpProxy(proxy.getHostString(), proxy.getPort()));
    }
    client.start();
    try {
      return client.GET(url).getContentAsString();
    } finally {
      client.stop();
    }
  }
}
