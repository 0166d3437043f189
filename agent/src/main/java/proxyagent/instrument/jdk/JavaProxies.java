package proxyagent.instrument.jdk;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import proxyagent.config.HostProperties;
import proxyagent.config.Hosts;
import proxyagent.config.ProxyUrl;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.route.HookEntry;
import proxyagent.instrument.route.Routing;
import proxyagent.jvm.Privileged.Work;
import proxyagent.log.Log;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;
import proxyagent.rules.Scheme;

/** Applies the agent's rules to clients that follow Java's own proxy properties. */
final class JavaProxies {
  private static final List<Proxy> DIRECT = Collections.singletonList(Proxy.NO_PROXY);

  private JavaProxies() {}

  /**
   * Corrects an answer of the JDK's selector that names a proxy. A client that is told to go direct
   * has its connection routed like any other.
   */
  static List<?> select(List<?> proxies, URI uri) {
    Routing routing = Routing.current();
    if (routing == null) {
      return proxies;
    }
    return HookEntry.callOr(
        proxies,
        new Work<List<?>, IOException>() {
          @Override
          public List<?> run() {
            return correct(routing, proxies, uri);
          }
        });
  }

  /** If {@code name} is a *.proxyHost value with a scheme, login or port, returns its bare host. */
  static String hostIn(String name) {
    if (HostProperties.isBare(name) || Routing.ofApp() == null) {
      return name;
    }
    return HookEntry.callOr(
        name,
        () -> {
          ProxyUrl proxy = HostProperties.withValue(name, System.getProperties());
          if (proxy == null || (proxy.kind() == ProxyUrl.Kind.HTTPS && !isOurs(proxy))) {
            return name;
          }
          Hints.proxy(proxy.host(), proxy.port());
          return proxy.host();
        });
  }

  /**
   * A client that sees {@code socksProxyHost} leaves the name to that proxy, and the JDK calls it
   * unknown if the socket is then told to go direct.
   */
  static InetSocketAddress resolveUnlessSocks(InetSocketAddress endpoint) {
    if (Routing.ofApp() == null
        || HookEntry.callOr("", () -> System.getProperty("socksProxyHost", "")).isEmpty()) {
      return endpoint;
    }
    Optional<ProxySelector> selector =
        HookEntry.callOr(Optional.empty(), () -> Optional.ofNullable(ProxySelector.getDefault()));
    String host = endpoint.getHostString();
    try {
      String authority = Hosts.authority(host, endpoint.getPort());
      List<Proxy> proxies =
          !selector.isPresent() ? DIRECT : selector.get().select(new URI("socket://" + authority));
      boolean socks = !proxies.isEmpty() && proxies.get(0).type() == Proxy.Type.SOCKS;
      return socks ? endpoint : new InetSocketAddress(host, endpoint.getPort());
    } catch (URISyntaxException | IllegalArgumentException noHostName) {
      return endpoint;
    }
  }

  private static List<?> correct(Routing routing, List<?> proxies, URI uri) {
    Proxy chosen = (Proxy) proxies.get(0);
    InetSocketAddress address = (InetSocketAddress) chosen.address();
    boolean socks = chosen.type() == Proxy.Type.SOCKS;
    ProxyUrl named = HostProperties.parse(address.getHostString(), address.getPort(), socks);
    Destination to = destination(uri);
    if (named == null) {
      // The connect then fails with a message that names the property.
      return to != null && routing.router.route(to).kind() == Route.Kind.BROKEN ? DIRECT : proxies;
    }
    boolean ours = isOurs(named);
    if (ours
        && to != null
        && (routing.router.isExcepted(to) || takesOver(routing, named, socks, to))) {
      return DIRECT;
    } else if (HostProperties.isBare(address.getHostString())) {
      return proxies;
    } else if (!ours && (named.kind() == ProxyUrl.Kind.HTTPS || named.credentials() != null)) {
      Log.warnOnce(
          "proxyHost",
          "Java's clients take no login and no TLS from a proxyHost property; to use {} so, name it"
              + " in https_proxy and http_proxy",
          named);
      if (named.kind() == ProxyUrl.Kind.HTTPS) {
        return proxies;
      }
    }
    return Collections.singletonList(
        new Proxy(
            named.isSocks() ? Proxy.Type.SOCKS : Proxy.Type.HTTP,
            InetSocketAddress.createUnresolved(named.host(), named.port())));
  }

  /**
   * True if the rules choose this same proxy and the client lacks its protocol, login or headers.
   * Otherwise the client keeps the proxy, since it may have a login of its own.
   */
  private static boolean takesOver(Routing routing, ProxyUrl named, boolean socks, Destination to) {
    Route route = routing.router.route(to);
    ProxyUrl ours = route.hops().isEmpty() ? null : route.hops().get(0).proxy();
    // Told to go direct, an ftp: client would speak FTP, which an HTTP proxy does not carry.
    if (ours == null
        || !ours.isAt(named.host(), named.port())
        || (to.scheme() == Scheme.FTP && !ours.isSocks())) {
      return false;
    }
    boolean speaksIt = socks ? ours.isSocks() : ours.kind() == ProxyUrl.Kind.HTTP;
    return !speaksIt
        || ours.login() != null
        || !routing.settings.proxyHeaders().isEmpty()
        || named.kind() == ProxyUrl.Kind.SOCKS4;
  }

  private static boolean isOurs(ProxyUrl named) {
    Routing routing = Routing.current();
    return routing != null && routing.settings.hasProxyAt(named.host(), named.port());
  }

  private static @Nullable Destination destination(URI uri) {
    boolean ftp = "ftp".equalsIgnoreCase(uri.getScheme());
    Scheme scheme = ftp ? Scheme.FTP : Scheme.of(uri.getScheme());
    String host = uri.getHost();
    int port = uri.getPort();
    if (host == null && uri.getAuthority() != null) {
      // URI finds no host in a name with an underscore.
      host = uri.getAuthority().substring(uri.getAuthority().lastIndexOf('@') + 1);
      int colon = host.lastIndexOf(':');
      port = colon < 0 ? -1 : Hosts.parsePort(host.substring(colon + 1));
      host = colon < 0 ? host : host.substring(0, colon);
    }
    port = port >= 0 ? port : ftp ? 21 : scheme == Scheme.HTTPS ? 443 : 80;
    return host == null ? null : new Destination(host, port, null, scheme);
  }
}
