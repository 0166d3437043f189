package proxyagent.it.clients.adapters;

import com.linecorp.armeria.client.ClientFactory;
import com.linecorp.armeria.client.WebClient;
import java.net.InetSocketAddress;

/**
 * Armeria, which on Linux takes epoll, BoringSSL and a resolver of its own. It takes no proxy here.
 */
public final class ArmeriaAdapter implements Adapter {
  private static final long serialVersionUID = 1;

  private final String plainScheme;

  /** With {@code http}, Armeria starts in HTTP/2; with {@code h1c}, in HTTP/1.1. */
  public ArmeriaAdapter(String plainScheme) {
    this.plainScheme = plainScheme;
  }

  @Override
  public String get(String url, InetSocketAddress proxy) {
    try (ClientFactory factory = ClientFactory.builder().build()) {
      return WebClient.builder()
          .factory(factory)
          .build()
          .blocking()
          .get(url.replace("http:", plainScheme + ":"))
          .contentUtf8();
    }
  }
}
