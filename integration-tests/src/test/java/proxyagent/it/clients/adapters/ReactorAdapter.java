package proxyagent.it.clients.adapters;

import java.net.InetSocketAddress;
import reactor.netty.http.client.HttpClient;
import reactor.netty.resources.ConnectionProvider;
import reactor.netty.transport.ProxyProvider;

/** Reactor Netty, which on Linux takes epoll and Netty's resolver. */
public final class ReactorAdapter implements Adapter {
  @Override
  public String get(String url, InetSocketAddress proxy) throws Exception {
    ConnectionProvider pool = ConnectionProvider.create("test");
    HttpClient client = HttpClient.create(pool);
    if (proxy != null) {
      client =
          client.proxy(
              spec ->
                  spec.type(ProxyProvider.Proxy.HTTP)
                      .host(proxy.getHostString())
                      .port(proxy.getPort()));
    }
    try {
      return client.get().uri(url).responseContent().aggregate().asString().block();
    } finally {
      pool.disposeLater().block();
    }
  }
}
