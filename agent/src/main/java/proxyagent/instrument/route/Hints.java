package proxyagent.instrument.route;

import java.net.InetAddress;
import java.util.Arrays;
import java.util.Collections;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.rules.Destination;
import proxyagent.rules.Scheme;

/**
 * What clients have told about a host and port. It is kept by place and not by thread, since many
 * clients connect on another thread than the one that knows the URL.
 */
public final class Hints implements Predicate<Destination> {
  private static final Recent<Scheme> SCHEMES = new Recent<>();
  private static final Recent<Destination> WEB_PLACES = new Recent<>();
  private static final Recent<Boolean> PROXIES = new Recent<>();

  /** Host property, port property and default port of each proxy that Java's settings can name. */
  private static final String[][] JAVA_PROXIES = {
    {"http.proxyHost", "http.proxyPort", "80"},
    {"https.proxyHost", "https.proxyPort", "443"},
    {"socksProxyHost", "socksProxyPort", "1080"}
  };

  /** Whether a client has named this host. A test for lookups, which must cost them nothing. */
  public static boolean names(String host) {
    return !WEB_PLACES.isEmpty() && WEB_PLACES.get(host) != null;
  }

  /** Whether the agent is routing connections; a hook may skip its work if not. */
  public static boolean wanted() {
    return Routing.current() != null;
  }

  /** A client is about to speak this URL scheme there. A negative port is the scheme's own. */
  public static void scheme(@Nullable String urlScheme, @Nullable String host, int port) {
    Scheme scheme = urlScheme == null ? null : Scheme.of(urlScheme);
    if (scheme != null && host != null) {
      int number = port >= 0 ? port : scheme == Scheme.HTTP ? 80 : 443;
      SCHEMES.put(key(host, number), scheme);
      Destination last = WEB_PLACES.get(host);
      if (last == null || last.port() != number || last.scheme() != scheme) {
        WEB_PLACES.put(host, new Destination(host, number, null, scheme));
      }
    }
  }

  /** The JDK's FTP client is about to open its control or data connection there. */
  public static void ftp(String host, int port) {
    SCHEMES.put(key(host, port), Scheme.FTP);
  }

  /** The app has chosen this place as a proxy. */
  public static void proxy(@Nullable String host, int port) {
    if (host != null) {
      PROXIES.put(key(host, port), true);
    }
  }

  /** A library that is given an address may tell of it by its reverse name, yet dial the number. */
  static void carryOver(String reverseName, String host, int port) {
    if (reverseName.equals(host)) {
      return;
    }
    Scheme scheme = schemeOf(reverseName, port);
    if (scheme != null && schemeOf(host, port) == null) {
      SCHEMES.put(key(host, port), scheme);
    }
    if (PROXIES.get(key(reverseName, port)) != null) {
      proxy(host, port);
    }
  }

  /** The port and scheme that a client last named with this host, spelt so. */
  static @Nullable Destination lastWebPlace(String host) {
    return WEB_PLACES.get(host);
  }

  static @Nullable Scheme schemeOf(String host, int port) {
    return SCHEMES.isEmpty() ? null : SCHEMES.get(key(host, port));
  }

  /** Whether the destination is a proxy that the app chose, in code or by Java's settings. */
  @Override
  public boolean test(Destination to) {
    for (String[] names : JAVA_PROXIES) {
      String host = System.getProperty(names[0]);
      if (host != null && !host.isEmpty()) {
        int port = Hosts.parsePort(System.getProperty(names[1], names[2]));
        if (port == to.port() && key(host, port).equals(key(to.host(), port))) {
          return true;
        }
      }
    }
    InetAddress address = to.address();
    return !PROXIES.isEmpty()
        && (PROXIES.get(key(to.host(), to.port())) != null
            || (address != null && PROXIES.get(key(address.getHostAddress(), to.port())) != null));
  }

  /** An IPv6 literal has many spellings, so its bytes stand for it. */
  private static String key(String host, int port) {
    String name = Hosts.canonical(host);
    int zone = name.indexOf('%');
    byte[] address =
        name.indexOf(':') < 0
            ? null
            : Hosts.parseAddress(zone < 0 ? name : name.substring(0, zone));
    return (address == null ? name : Arrays.toString(address)) + ' ' + port;
  }

  /** A bounded map. It forgets the older half when full, never the entry that was just made. */
  private static final class Recent<V> {
    private static final int HALF = 2048;

    private volatile Map<String, V> newer = new ConcurrentHashMap<>();
    private volatile Map<String, V> older = Collections.emptyMap();
    private volatile boolean empty = true;

    boolean isEmpty() {
      return empty;
    }

    @Nullable V get(String key) {
      V value = newer.get(key);
      return value != null ? value : older.get(key);
    }

    void put(String key, V value) {
      if (!value.equals(newer.get(key))) {
        add(key, value);
      }
    }

    private synchronized void add(String key, V value) {
      if (newer.size() >= HALF) {
        older = newer;
        newer = new ConcurrentHashMap<>();
      }
      empty = false;
      newer.put(key, value);
    }
  }
}
