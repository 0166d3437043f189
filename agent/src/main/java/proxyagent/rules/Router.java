package proxyagent.rules;

import java.net.InetAddress;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Disabled;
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

  /** Caches rules 4 to 8, which depend only on port, scheme and whether the name resolves. */
  private final Map<Integer, Route> choices = new ConcurrentHashMap<>();

  /** The addresses that the app has found for the proxies' names, since it may dial those. */
  private final Map<InetAddress, String> proxyNames = new ConcurrentHashMap<>();

  private final Settings settings;
  private final Predicate<Destination> isAppsOwnProxy;
  private final Predicate<String> isOwnHostName;
  private final List<ProxyUrl> proxies;
  private final List<NoProxy> exceptions;
  private final JavaExceptions javaExceptions;
  private final boolean pac;
  private final @Nullable String kubernetes;

  /**
   * Decides routes for one set of settings.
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
    String alias = own != null || resolved == null ? null : proxyNames.get(resolved);
    own = alias != null ? ownProxy(alias, address, to.port()) : own;
    if (own != null) {
      // A client that follows Java's properties needs no help with a plain proxy that has no login.
      boolean complete =
          own.setting().endsWith("Host")
              && own.login() == null
              && settings.proxyHeaders().isEmpty()
              && own.kind() != ProxyUrl.Kind.HTTPS
              && !JavaExceptions.hasOtherSeparators()
              && settings.get(Option.NOPROXY) == null;
      return complete || settings.disabled().contains(Disabled.INTERCEPT)
          ? direct(Rule.PROXY_ITSELF, "it is the proxy itself")
          : Route.toOwn(own);
    }
    if (isAppsOwnProxy.test(to)) {
      return direct(Rule.PROXY_ITSELF, "it is a proxy that the app chose itself");
    }
    String local = whyLocal(name, address);
    if (local != null) {
      return direct(Rule.LOCAL, local);
    }
    String excepted = whyExcepted(name, to.port());
    return excepted != null ? direct(Rule.NO_PROXY, excepted) : chosen(to, name, address);
  }

  /**
   * The route for an intercepted request. Only the user's own settings make it direct: the app may
   * rely on the proxy to block local addresses.
   */
  public Route behind(Destination to, ProxyUrl dialled) {
    if (to.scheme() != null) {
      String excepted = whyExcepted(Hosts.canonical(to.host()), to.port());
      Route route = excepted != null ? direct(Rule.NO_PROXY, excepted) : route(to);
      Rule rule = route.rule();
      if (rule != Rule.NOTHING_APPLIES && rule != Rule.PROXY_ITSELF && rule != Rule.LOCAL) {
        return route;
      }
    }
    List<Hop> hops = Collections.singletonList(new Hop(dialled));
    return new Route(
        Route.Kind.PROXY, Rule.PROXY_ITSELF, "the app chose this proxy", hops, to.scheme());
  }

  /** The failover list that has this proxy; empty if it ends in DIRECT or a PAC script decides. */
  public List<Hop> standIns(ProxyUrl dialled) {
    for (ProxyList list :
        new ProxyList[] {
          settings.httpsProxy(), settings.httpProxy(), settings.allProxy(), settings.ftpProxy()
        }) {
      if (list != null && list.proxies().contains(dialled) && !list.endsDirect() && !pac) {
        return Hop.allOf(list);
      }
    }
    return Immutable.list();
  }

  /** Notes the addresses of a name, if that is a proxy's. Each lookup comes here. */
  public void resolved(String host, InetAddress... addresses) {
    for (int i = 0; i < proxies.size(); i++) {
      if (proxies.get(i).host().equalsIgnoreCase(host) && proxyNames.size() < MAX_CHOICES) {
        for (InetAddress address : addresses) {
          proxyNames.put(address, Hosts.canonical(host));
        }
      }
    }
  }

  /** Whether one of the user's exceptions covers it, also if it is local. */
  public boolean isExcepted(Destination to) {
    return whyExcepted(Hosts.canonical(to.host()), to.port()) != null;
  }

  /**
   * The route of a connect that a proxy will carry whether or not the name resolves here, or else
   * null. Port 0 means that port and scheme are unknown.
   */
  public @Nullable Route byName(Destination to) {
    Route route = couldProxy(to.host()) ? route(to) : null;
    if (route == null || (takesAnyName() && to.port() == 0)) {
      return route;
    }
    boolean onlyIfUnresolved = route.rule() == Rule.UNRESOLVED_NAME && !takesAnyName();
    return onlyIfUnresolved || route.kind() == Route.Kind.DIRECT ? null : route;
  }

  /** Whether a failed lookup of this name gets a placeholder even if no connect is known. */
  public boolean takesUnknown(String host) {
    return couldProxy(host) && (takesAnyName() || TopLevelDomains.cover(Hosts.canonical(host)));
  }

  /** Whether {@link #byName} can return a route for port 0. */
  public boolean takesAnyLookup() {
    return takesAnyName() || settings.allProxy() != null;
  }

  private boolean takesAnyName() {
    return settings.dns() == DnsMode.ANY || settings.dns() == DnsMode.PROXY;
  }

  /** Whether a lookup may end in a placeholder: a proxy would serve this name on some port. */
  public boolean couldProxy(String host) {
    String name = Hosts.canonical(host);
    // Apps bind to the first two, and count on the last not to resolve (RFC 6761 §6.4).
    boolean special =
        name.equals("localhost") || isOwnHostName.test(name) || name.endsWith(".invalid");
    return !special
        && settings.dns() != DnsMode.LOCAL
        && Hosts.isName(name)
        && !isProxy(name)
        && (pac
            || leadsToProxy(settings.httpsProxy())
            || leadsToProxy(settings.httpProxy())
            || leadsToProxy(settings.ftpProxy())
            || leadsToProxy(settings.allProxy()))
        && whyLocal(name, null) == null
        && whyExcepted(name, 0) == null;
  }

  private boolean isProxy(String name) {
    for (ProxyUrl proxy : proxies) {
      if (isHost(proxy.host(), name, null)) {
        return true;
      }
    }
    return false;
  }

  /** Whether this name or IP address is local by rule 2, whatever proxy is set. */
  public boolean isLocal(String host) {
    String name = Hosts.canonical(host);
    return whyLocal(name, Hosts.parseAddress(name)) != null;
  }

  /** The configured proxy at this host and port. Of several, prefers one with credentials. */
  private @Nullable ProxyUrl ownProxy(String name, byte @Nullable [] address, int port) {
    ProxyUrl found = null;
    for (ProxyUrl proxy : proxies) {
      if (proxy.port() == port
          && (found == null || found.login() == null)
          && (isHost(proxy.host(), name, address)
              || (proxy.host().equals("localhost") && isHost("127.0.0.1", name, address)))) {
        found = proxy;
      }
    }
    return found;
  }

  private Route chosen(Destination to, String name, byte @Nullable [] address) {
    if (to.scheme() == Scheme.FTP) {
      return settings.ftpProxy() != null
          ? through(settings.ftpProxy(), Rule.KNOWN_SCHEME, "the scheme is ftp", null)
          : chosen(new Destination(to.host(), to.port(), to.address(), null), name, address);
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
    String unknown = route.rule() == Rule.UNRESOLVED_NAME ? whyLeftUnknown(name) : null;
    if (unknown != null) {
      return direct(Rule.NOTHING_APPLIES, unknown);
    }
    // Only public addresses fall back: a failed connect to an internal host must still fail.
    boolean internal = route.fallback() != null && (address == null || !Networks.isPublic(address));
    return internal ? direct(route.rule(), route.reason()) : route;
  }

  private @Nullable String whyLeftUnknown(String name) {
    if (!Hosts.isName(name)) {
      return "it is not a valid host name, so it is left unknown";
    } else if (settings.dns() == DnsMode.LOCAL) {
      return "the name does not resolve here, and dns=local leaves it unknown; to take it to the"
          + " proxy, set dns=any";
    }
    return takesAnyName() || TopLevelDomains.cover(name)
        ? null
        : "the name does not resolve here and cannot be on the internet, so it is left unknown;"
            + " to take it to the proxy, set dns=any or all_proxy, or add the port to https-ports";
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
    if (!resolves && (pac || settings.httpsProxy() != null)) {
      String why =
          settings.dns() == DnsMode.PROXY
              ? "dns=proxy leaves the name to the proxy"
              : "the name does not resolve here";
      return through(pac ? null : settings.httpsProxy(), Rule.UNRESOLVED_NAME, why, scheme);
    }
    Route direct = direct(Rule.NOTHING_APPLIES, whyNoProxy(scheme, to.port()));
    if (scheme != null
        || !(pac || leadsToProxy(settings.httpsProxy()))
        || settings.disabled().contains(Disabled.FALLBACK)) {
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
