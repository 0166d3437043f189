package proxyagent.config;

import java.util.List;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/** Makes sense of a {@code *.proxyHost} that holds more than a host, for the app's clients. */
public final class HostProperties {
  /** What stands before {@code Host} and {@code Port}. */
  private static final String[] PREFIXES = {
    "http.proxy", "https.proxy", "ftp.proxy", "ftpProxy", "proxy", "socksProxy"
  };

  private HostProperties() {}

  /** Whether a client can use the text as it is: a name or an address, and nothing else. */
  public static boolean isBare(String text) {
    return text.indexOf('/') < 0
        && text.indexOf('@') < 0
        && Setting.clean(text).equals(text)
        && (text.indexOf(':') < 0 || Hosts.parseAddress(text) != null);
  }

  /** The proxy that the text names, or null if malformed. A port in it overrides {@code port}. */
  public static @Nullable ProxyUrl parse(String text, int port, boolean socks) {
    String scheme = socks ? "socks5h://" : "http://";
    String url = JavaSettings.url(Setting.clean(text), scheme, "", String.valueOf(port));
    List<ProxyUrl> proxies =
        new ProxyList(new Setting("proxyHost", url, "", Setting.STANDARD), null, false).proxies();
    return proxies.isEmpty() ? null : proxies.get(0);
  }

  /** The proxy of the host property that has just this value, or null. */
  public static @Nullable ProxyUrl withValue(String text, Properties system) {
    for (String prefix : PREFIXES) {
      if (text.equals(system.getProperty(prefix + "Host"))) {
        return named(prefix, system);
      }
    }
    return null;
  }

  /**
   * Moves a port and a login to their own properties, for the clients that read these themselves. A
   * value whose scheme the properties cannot express stays, so that nobody drops its TLS.
   */
  public static void tidy(Properties system) {
    for (String prefix : PREFIXES) {
      ProxyUrl proxy =
          isBare(system.getProperty(prefix + "Host", "")) ? null : named(prefix, system);
      boolean socks = prefix.equals("socksProxy");
      if (proxy != null && (socks ? isSocks5(proxy) : proxy.kind() == ProxyUrl.Kind.HTTP)) {
        system.setProperty(prefix + "Host", proxy.host());
        system.setProperty(prefix + "Port", String.valueOf(proxy.port()));
        Credentials login = proxy.credentials();
        if (login != null) {
          system.setProperty(socks ? "java.net.socks.username" : prefix + "User", login.user());
          system.setProperty(
              socks ? "java.net.socks.password" : prefix + "Password", login.password());
        }
      }
    }
  }

  /** The proxy in one pair of properties, or null. */
  static @Nullable ProxyUrl named(String prefix, Properties system) {
    boolean socks = prefix.equals("socksProxy");
    int port = port(prefix, system);
    port = port > 0 ? port : socks ? 1080 : port("proxy", system);
    port = port > 0 ? port : prefix.equals("https.proxy") ? 443 : 80;
    String text = system.getProperty(prefix + "Host", "");
    return text.isEmpty() ? null : parse(text, port, socks);
  }

  private static int port(String prefix, Properties system) {
    return Hosts.parsePort(Setting.clean(system.getProperty(prefix + "Port", "")));
  }

  private static boolean isSocks5(ProxyUrl proxy) {
    return proxy.kind() == ProxyUrl.Kind.SOCKS5 || proxy.kind() == ProxyUrl.Kind.SOCKS5H;
  }
}
