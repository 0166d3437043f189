package proxyagent.instrument.jdk;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.URI;
import java.net.URL;
import java.net.URLConnection;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyUrl;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.route.HookEntry;
import proxyagent.instrument.route.Routing;
import proxyagent.names.NextLookup;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;
import proxyagent.rules.Rule;
import proxyagent.rules.Scheme;

/** Tells a URL's route to the JDK's clients that choose their protocol by it: FTP and HTTP/3. */
final class UrlRoutes {
  private UrlRoutes() {}

  /**
   * A web proxy is asked for {@code GET ftp://...}, as curl does. On any other route the client
   * speaks FTP, and its sockets are routed. So does an upload, which the JDK cannot make by HTTP.
   */
  static List<?> ftpProxies(List<?> selected, URLConnection connection) {
    Routing routing = Routing.ofApp();
    Proxy own = selected.isEmpty() ? null : (Proxy) selected.get(0);
    if (routing == null || connection.getDoOutput() || (own != null && own.address() != null)) {
      return selected;
    }
    return HookEntry.<List<?>>callOr(
        selected,
        () -> {
          List<Proxy> proxies = webProxies(routing, connection.getURL());
          return proxies.isEmpty() ? selected : proxies;
        });
  }

  /** Whether an {@code HttpRequest} is proxied, which rules out HTTP/3. True on any error. */
  static boolean isProxied(Object request) {
    Routing routing = Routing.ofApp();
    return routing != null
        && HookEntry.callOr(
            true,
            () -> {
              URI uri = uriOf(request);
              int port = uri.getPort() < 0 ? 443 : uri.getPort();
              Destination to = destination(uri.getHost(), port, Scheme.HTTPS);
              Route route = routing.router.route(to);
              return route.kind() == Route.Kind.BROKEN
                  || routing.engine.hops(to, route).get(0).proxy() != null;
            });
  }

  private static List<Proxy> webProxies(Routing routing, URL url) {
    List<Proxy> proxies = new ArrayList<>();
    int port = url.getPort() < 0 ? url.getDefaultPort() : url.getPort();
    Route route = routing.router.route(destination(url.getHost(), port, Scheme.FTP));
    if (route.rule() == Rule.KNOWN_SCHEME || route.rule() == Rule.ALL_PROXY) {
      for (Hop hop : route.hops()) {
        ProxyUrl proxy = hop.proxy();
        if (proxy == null || proxy.isSocks()) {
          break;
        }
        InetSocketAddress address = InetSocketAddress.createUnresolved(proxy.host(), proxy.port());
        proxies.add(new Proxy(Proxy.Type.HTTP, address));
      }
    }
    return proxies;
  }

  private static Destination destination(String host, int port, Scheme scheme) {
    return new Destination(host, port, realAddress(host, port, scheme), scheme);
  }

  /** A name that resolves to loopback is local, so look it up as the client is about to. */
  private static @Nullable InetAddress realAddress(String host, int port, Scheme scheme) {
    if (scheme == Scheme.FTP) {
      Hints.ftp(host, port);
    }
    NextLookup.tell(host, port, true);
    try {
      InetAddress address = InetAddress.getByName(host);
      return Routing.PLACEHOLDERS.contains(address) ? null : address;
    } catch (UnknownHostException e) {
      return null;
    }
  }

  private static URI uriOf(Object request) {
    try {
      Class<?> type =
          Class.forName("java.net.http.HttpRequest", false, request.getClass().getClassLoader());
      return (URI) type.getMethod("uri").invoke(request);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("it is no HttpRequest", e);
    }
  }
}
