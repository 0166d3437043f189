package proxyagent.rules;

import java.net.InetAddress;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import proxyagent.config.DnsMode;
import proxyagent.config.Hosts;
import proxyagent.config.JavaExceptions;
import proxyagent.config.NoProxy;
import proxyagent.config.Option;
import proxyagent.config.ProxyList;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;
import proxyagent.jvm.Bytes;
import proxyagent.jvm.Immutable;

/** The eight rules of docs/routing.md. The first that matches wins; none does any I/O. */
public final class Router {
  /** EC2's metadata services on IPv6 are in fd00:ec2::/32, which is not link-local. */
  private static final byte[] EC2_METADATA = {(byte) 0xFD, 0, 0x0E, (byte) 0xC2};

  private static final int MAX_CHOICES = 1024;

  /** What rules 4 to 8 gave for each port, scheme and kind of name; they ask nothing else. */
  private final Map<Integer, Route> choices = new ConcurrentHashMap<>();

  private final Settings settings;
  private final Predicate<Destination> isAppsOwnProxy;
  private final Predicate<String> isOwnHostName;
  private final List<ProxyUrl> proxies;
  private final List<NoProxy> exceptions;
  private final JavaExceptions javaExceptions;
  private final boolean pac;
  private final @Nullable String kubernetes;

  /**
   * Makes a router.
   *
   * @param isAppsOwnProxy whether the app chose this destination as a proxy itself
   * @param isOwnHostName whether a name, in lower case, is this machine's
   */
  public Router(
      Settings settings, Predicate<Destination> isAppsOwnProxy, Predicate<String> isOwnHostName) {
    this.settings = settings;
    this.isAppsOwnProxy = isAppsOwnProxy;
    this.isOwnHostName = isOwnHostName;
    this.proxies = settings.proxies();
    this.exceptions = settings.exceptions();
    this.javaExceptions = new JavaExceptions(settings);
    this.pac = settings.hasScript();
    this.kubernetes = settings.variable("KUBERNETES_SERVICE_HOST");
  }

  public Route route(Destination to) {
    String name = Hosts.canonical(to.host());
    InetAddress resolved = to.address();
    byte[] address = resolved != null ? resolved.getAddress() : Hosts.parseAddress(name);
    ProxyUrl own = ownProxy(name, address, to.port());
    if (own != null) {
      // Where Java's own settings name a proxy with no login, a client that obeys them lacks
      // nothing.
      boolean complete =
          own.setting().endsWith("Host")
              && own.credentials() == null
              && own.kind() != ProxyUrl.Kind.HTTPS
              && !JavaExceptions.hasOtherSeparators()
              && settings.get(Option.NOPROXY) == null;
      return complete ? direct(Rule.PROXY_ITSELF, "it is the proxy itself") : Route.toOwn(own);
    }
    if (isAppsOwnProxy.test(to)) {
      return direct(Rule.PROXY_ITSELF, "it is a proxy that the app chose itself");
    }
    String local = whyLocal(name, address);
    if (local != null) {
      return direct(Rule.LOCAL, local);
    }
    String excepted = whyExcepted(name, to.port());
    return excepted != null ? direct(Rule.NO_PROXY, excepted) : chosen(to, address);
  }

  /**
   * The route for what the app has asked a proxy of ours to reach. It never goes direct unasked.
   */
  public Route behind(Destination to, ProxyUrl dialled) {
    Route route = to.scheme() == null ? null : route(to);
    if (route != null
        && route.rule() != Rule.NOTHING_APPLIES
        && route.rule() != Rule.PROXY_ITSELF) {
      return route;
    }
    List<Hop> hops = Collections.singletonList(new Hop(dialled));
    return new Route(
        Route.Kind.PROXY, Rule.PROXY_ITSELF, "the app chose this proxy", hops, to.scheme());
  }

  /** Whether a lookup may end in a placeholder: a proxy would serve this name on some port. */
  public boolean couldProxy(String host) {
    String name = Hosts.canonical(host);
    // Apps bind to the first two, and count on the last not to resolve (RFC 6761 §6.4).
    boolean special =
        name.equals("localhost") || isOwnHostName.test(name) || name.endsWith(".invalid");
    if (special || settings.dns() == DnsMode.LOCAL) {
      return false;
    }
    for (ProxyUrl proxy : proxies) {
      if (isHost(proxy.host(), name, null)) {
        return false;
      }
    }
    return (pac
            || leadsToProxy(settings.httpsProxy())
            || leadsToProxy(settings.httpProxy())
            || leadsToProxy(settings.ftpProxy())
            || leadsToProxy(settings.allProxy()))
        && Hosts.parseAddress(name) == null
        && whyLocal(name, null) == null
        && whyExcepted(name, 0) == null;
  }

  /** Whether this name or number is local by rule 2, whatever proxy is set. */
  public boolean isLocal(String host) {
    String name = Hosts.canonical(host);
    return whyLocal(name, Hosts.parseAddress(name)) != null;
  }

  /** Of several settings that name it, one with a login. */
  private @Nullable ProxyUrl ownProxy(String name, byte @Nullable [] address, int port) {
    ProxyUrl found = null;
    for (ProxyUrl proxy : proxies) {
      if (proxy.port() == port
          && (found == null || found.credentials() == null)
          && (isHost(proxy.host(), name, address)
              || (proxy.host().equals("localhost") && isHost("127.0.0.1", name, address)))) {
        found = proxy;
      }
    }
    return found;
  }

  private Route chosen(Destination to, byte @Nullable [] address) {
    if (to.scheme() == Scheme.FTP) {
      return settings.ftpProxy() != null
          ? through(settings.ftpProxy(), Rule.KNOWN_SCHEME, "the scheme is ftp", null)
          : chosen(new Destination(to.host(), to.port(), to.address(), null), address);
    }
    boolean resolves = address != null;
    int scheme = to.scheme() == null ? 0 : to.scheme() == Scheme.HTTP ? 1 : 2;
    int key = to.port() << 3 | scheme << 1 | (resolves ? 1 : 0);
    Route route = choices.get(key);
    if (route == null) {
      route = choose(to, resolves);
      if (choices.size() < MAX_CHOICES) {
        choices.put(key, route);
      }
    }
    // The fallback is for the internet alone: a failed connect to an inside host must stay that.
    boolean inside = route.fallback() != null && (address == null || !Networks.isPublic(address));
    return inside ? direct(route.rule(), route.reason()) : route;
  }

  /** Rules 4 to 8. */
  private Route choose(Destination to, boolean resolves) {
    Scheme scheme = to.scheme() != null ? to.scheme() : guessScheme(to.port());
    if (scheme != null) {
      String word = word(scheme);
      ProxyList own = scheme == Scheme.HTTP ? settings.httpProxy() : settings.httpsProxy();
      if (pac || own != null) {
        boolean known = to.scheme() != null;
        String why =
            known ? "the scheme is " + word : "port " + to.port() + " is in " + word + "-ports";
        return through(pac ? null : own, known ? Rule.KNOWN_SCHEME : Rule.WEB_PORT, why, scheme);
      }
    }
    if (settings.allProxy() != null) {
      return through(settings.allProxy(), Rule.ALL_PROXY, "no other proxy is set for it", scheme);
    }
    if (!resolves && settings.dns() != DnsMode.LOCAL && (pac || settings.httpsProxy() != null)) {
      String why =
          settings.dns() == DnsMode.PROXY
              ? "dns=proxy leaves the name to the proxy"
              : "the name does not resolve here";
      return through(pac ? null : settings.httpsProxy(), Rule.UNRESOLVED_NAME, why, scheme);
    }
    Route direct = direct(Rule.NOTHING_APPLIES, whyNoProxy(scheme, to.port()));
    if (scheme != null || !(pac || leadsToProxy(settings.httpsProxy()))) {
      return direct;
    }
    String why = "the address is public and cannot be reached directly";
    return direct.orElse(
        through(pac ? null : settings.httpsProxy(), Rule.NOTHING_APPLIES, why, null));
  }

  private @Nullable Scheme guessScheme(int port) {
    return settings.isHttpsPort(port)
        ? Scheme.HTTPS
        : settings.isHttpPort(port) ? Scheme.HTTP : null;
  }

  private String whyNoProxy(@Nullable Scheme scheme, int port) {
    if (!settings.hasProxy()) {
      return "no proxy is set"
          + (settings.isFromSystem() ? ", here or in the system" : "")
          + "; set https_proxy and http_proxy, or the option proxy";
    } else if (scheme != null && settings.isFromSystem()) {
      return "the system's settings name no proxy for " + word(scheme);
    } else if (scheme != null) {
      return "no proxy is set for "
          + word(scheme)
          + "; set "
          + word(scheme)
          + "_proxy or all_proxy";
    }
    return "port "
        + port
        + " is not known to carry http or https; to proxy it, add it to"
        + " https-ports or http-ports, or set all_proxy";
  }

  private @Nullable String whyLocal(String name, byte @Nullable [] address) {
    if (settings.proxyLocal()) {
      return null;
    } else if (name.equals("localhost")
        || name.endsWith(".localhost")
        || (address != null && isLoopback(address))) {
      return "it is a loopback address";
    } else if (name.equals("metadata.google.internal")
        || (address != null && isLinkLocal(address))) {
      return "it is a link-local or cloud metadata address";
    } else if (kubernetes != null
        && (isHost(kubernetes, name, address) || isKubernetesName(name))) {
      return "it is the Kubernetes API (KUBERNETES_SERVICE_HOST)";
    }
    return isOwnHostName.test(name) ? "it is this machine's own name" : null;
  }

  private @Nullable String whyExcepted(String name, int port) {
    for (NoProxy list : exceptions) {
      String why = list.whyDirect(name, port);
      if (why != null) {
        return why;
      }
    }
    NoProxy javas = javaExceptions.current();
    return javas == null ? null : javas.whyDirect(name, port);
  }

  private static boolean isKubernetesName(String name) {
    return name.equals("kubernetes.default")
        || name.equals("kubernetes.default.svc")
        || name.equals("kubernetes.default.svc.cluster.local");
  }

  private static boolean isHost(String host, String name, byte @Nullable [] address) {
    return Hosts.canonical(host).equals(name)
        || (address != null && Arrays.equals(address, Hosts.parseAddress(host)));
  }

  /** Includes the wildcard address, since connecting to it reaches this machine. */
  private static boolean isLoopback(byte[] address) {
    int last = address.length - 1;
    boolean zeros = Bytes.startAlike(address, new byte[last], last);
    return address.length == 4
        ? address[0] == 127 || (zeros && address[last] == 0)
        : zeros && (address[last] == 0 || address[last] == 1);
  }

  private static boolean isLinkLocal(byte[] address) {
    return address.length == 4
        ? address[0] == (byte) 169 && address[1] == (byte) 254
        : (address[0] == (byte) 0xFE && (address[1] & 0xC0) == 0x80)
            || Bytes.startAlike(address, EC2_METADATA, 4);
  }

  /** A malformed list counts: the app should get its message, not an unknown host. */
  private static boolean leadsToProxy(@Nullable ProxyList list) {
    return list != null && (list.error() != null || !list.proxies().isEmpty());
  }

  private static String word(Scheme scheme) {
    return scheme == Scheme.HTTP ? "http" : "https";
  }

  private static Route direct(Rule rule, String reason) {
    return new Route(Route.Kind.DIRECT, rule, reason, Immutable.list(), null);
  }

  /** The route by {@code list}, or by the PAC script if that is null. */
  private Route through(@Nullable ProxyList list, Rule rule, String why, @Nullable Scheme scheme) {
    if (list == null) {
      String script = settings.isFromSystem() ? "the system's PAC script" : "the PAC script";
      return new Route(
          Route.Kind.PAC, rule, why + ", so " + script + " decides", Immutable.list(), scheme);
    }
    String error = list.error();
    if (error != null) {
      return new Route(Route.Kind.BROKEN, rule, error, Immutable.list(), scheme);
    }
    if (list.proxies().isEmpty()) {
      return direct(rule, why + ", and " + list.setting() + " says DIRECT");
    }
    return new Route(
        Route.Kind.PROXY,
        rule,
        why + ", so " + list.setting() + " applies",
        Hop.allOf(list),
        scheme);
  }
}
