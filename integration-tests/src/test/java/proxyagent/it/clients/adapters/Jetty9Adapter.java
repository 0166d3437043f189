package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.client.HttpProxy;
import org.eclipse.jetty.util.ssl.SslContextFactory;

/** Jetty's HttpClient 9. What differs from the version compiled against is called by name. */
public final class Jetty9Adapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    HttpClient client =
        HttpClient.class
            .getConstructor(SslContextFactory.class)
            .newInstance(new SslContextFactory.Client());
    if (proxy != null) {
      client
          .getProxyConfiguration()
          .getProxies()
          .add(new HttpProxy(proxy.getHostString(), proxy.getPort()));
    }
    client.start();
    try {
      Object response = HttpClient.class.getMethod("GET", String.class).invoke(client, url);
      return (String) response.getClass().getMethod("getContentAsString").invoke(response);
    } finally {
      client.stop();
    }
  }
}
