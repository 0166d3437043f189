package proxyagent.it.clients.adapters;

import java.io.Serializable;
import java.net.InetSocketAddress;

/** Uses one client library in a child JVM, with the library's default settings. */
public interface Adapter extends Serializable {
  /**
   * Fetches a URL with a new client, and closes the client, so that Squid logs its tunnel.
   *
   * @param proxy an HTTP proxy to set in code, by an unresolved address; null for none
   * @return the body
   */
  String get(String url, InetSocketAddress proxy) throws Exception;
}
