package proxyagent.instrument.route;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.names.NextLookup;
import proxyagent.names.PlaceTable;
import proxyagent.rules.Destination;
import proxyagent.rules.Scheme;

/**
 * What clients have reported about a host and port. It is keyed by those and not by thread, since
 * many clients connect on another thread than the one that knows the URL.
 */
public final class Hints implements Predicate<Destination> {
  private static final Scheme[] NUMBERED = {Scheme.HTTP, Scheme.HTTPS, Scheme.FTP};

  /** A scheme's number; under port 0, the host's last web port and, in two bits, its scheme. */
  private static final PlaceTable SCHEMES = new PlaceTable();

  private static final PlaceTable PROXIES = new PlaceTable();

  /** Host property, port property and default port of each proxy that Java's settings can name. */
  private static final String[][] JAVA_PROXIES = {
    {"http.proxyHost", "http.proxyPort", "80"},
    {"https.proxyHost", "https.proxyPort", "443"},
    {"socksProxyHost", "socksProxyPort", "1080"}
  };

  /**
   * Whether the agent is routing connections, or may be about to; a hook may skip its work if not.
   */
  public static boolean wanted() {
    return Routing.inForce() != null || Routing.atOnce("") != null;
  }

  /** A client is about to speak this URL scheme there. A negative port is the scheme's own. */
  public static void scheme(@Nullable String urlScheme, @Nullable String host, int port) {
    int note = note(urlScheme, host, port);
    if (host != null && note != 0) {
      SCHEMES.put(host, 0, note);
    }
  }

  /**
   * As {@link #scheme}, for a client that resolves on this thread: only that lookup is affected.
   */
  public static void schemeOfNextLookup(
      @Nullable String urlScheme, @Nullable String host, int port) {
    int note = note(urlScheme, host, port);
    if (host != null && note != 0) {
      NextLookup.tell(host, note >> 2, false);
    }
  }

  /** The same from a client whose lookup is hooked by itself. */
  public static void schemeOnly(@Nullable String urlScheme, @Nullable String host, int port) {
    if (host != null && note(urlScheme, host, port) != 0) {
      NextLookup.take(host);
    }
  }

  /** Returns the port and the scheme's number, or 0 if it is no web URL. */
  private static int note(@Nullable String urlScheme, @Nullable String host, int port) {
    Scheme scheme = Scheme.of(urlScheme);
    if (scheme == null || host == null || port == 0 || port > 65535) {
      return 0;
    }
    int number = port >= 0 ? port : scheme == Scheme.HTTP ? 80 : 443;
    SCHEMES.put(host, number, numberOf(scheme));
    return number << 2 | numberOf(scheme);
  }

  private static int numberOf(Scheme scheme) {
    return scheme == Scheme.HTTP ? 1 : scheme == Scheme.HTTPS ? 2 : 3;
  }

  /** The JDK's FTP client is about to open its control or data connection there. */
  public static void ftp(String host, int port) {
    SCHEMES.put(host, port, numberOf(Scheme.FTP));
  }

  /** The app has chosen this host and port as a proxy. */
  public static void proxy(@Nullable String host, int port) {
    if (host != null) {
      PROXIES.put(host, port, 1);
    }
  }

  /** The same by name and by IP address, since a client may connect to either. */
  public static void proxy(InetSocketAddress proxy) {
    proxy(proxy.getHostString(), proxy.getPort());
    InetAddress address = proxy.getAddress();
    Routing routing = Routing.inForce();
    if (address != null) {
      proxy(address.getHostAddress(), proxy.getPort());
    }
    if (address != null && routing != null) {
      routing.router.resolved(proxy.getHostString(), address);
    }
  }

  /** A library may report a host by its reverse DNS name, yet connect to the IP address. */
  static void carryOver(String reverseName, String host, int port) {
    if (reverseName.equals(host)) {
      return;
    }
    int scheme = SCHEMES.get(reverseName, port);
    if (scheme != 0 && SCHEMES.get(host, port) == 0) {
      SCHEMES.put(host, port, scheme);
    }
    if (PROXIES.get(reverseName, port) != 0) {
      proxy(host, port);
    }
  }

  /** The port and scheme that a client last named with this host, for a lookup on any thread. */
  static @Nullable Destination lastWebPlace(String host) {
    int note = SCHEMES.get(host, 0);
    return note == 0 ? null : new Destination(host, note >> 2, null, NUMBERED[(note & 3) - 1]);
  }

  /** The host and port with their scheme, if that is known, and no address. */
  public static Destination place(String host, int port) {
    return new Destination(host, port, null, schemeOf(host, port));
  }

  static boolean mayHaveDropped(int port) {
    return SCHEMES.mayHaveDropped(port);
  }

  static @Nullable Scheme schemeOf(String host, int port) {
    int number = port == 0 ? 0 : SCHEMES.get(host, port);
    return number == 0 ? null : NUMBERED[number - 1];
  }

  /** Whether the destination is a proxy that the app chose, in code or by Java's settings. */
  @Override
  public boolean test(Destination to) {
    for (String[] names : JAVA_PROXIES) {
      String host = System.getProperty(names[0]);
      if (host != null && !host.isEmpty()) {
        int port = Hosts.parsePort(System.getProperty(names[1], names[2]));
        if (port == to.port() && PlaceTable.key(host, port) == PlaceTable.key(to.host(), port)) {
          return true;
        }
      }
    }
    InetAddress address = to.address();
    return !PROXIES.isEmpty()
        && (PROXIES.get(to.host(), to.port()) != 0
            || (address != null && PROXIES.get(address.getHostAddress(), to.port()) != 0));
  }
}
