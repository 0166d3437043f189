package proxyagent.config;

import java.util.Locale;
import java.util.Map;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/** Reads Java's own proxy properties, with the meaning that the JDK gives them. */
final class JavaSettings {
  /** Carries the properties to child JVMs, without changing what other programs see. */
  static final String VARIABLE_PREFIX = "PROXYAGENT_JAVA_";

  private final Map<?, ?> values;
  private final boolean inherited;
  private final Sources into;

  private JavaSettings(Map<?, ?> values, boolean inherited, Sources into) {
    this.values = values;
    this.inherited = inherited;
    this.into = into;
  }

  static void fromProperties(Properties system, Sources into) {
    new JavaSettings(system, false, into).read();
  }

  static void fromVariables(Map<String, String> env, Sources into) {
    new JavaSettings(env, true, into).read();
  }

  private void read() {
    into.http = webProxy("http.", 80);
    into.https = webProxy("https.", 443);
    String exceptions = get("http.nonProxyHosts");
    if (!get("socksProxyHost").isEmpty()) {
      String scheme = get("socksProxyVersion").equals("4") ? "socks4://" : "socks5h://";
      String login = login("java.net.socks.username", "java.net.socks.password");
      into.all = proxy(scheme, login, "socksProxyHost", "socksProxyPort", 1080);
      String more = get("socksNonProxyHosts");
      exceptions += exceptions.isEmpty() || more.isEmpty() ? more : "|" + more;
    }
    if (!exceptions.isEmpty()) {
      into.nonProxyHosts = setting("http.nonProxyHosts", exceptions);
    }
  }

  private @Nullable Setting webProxy(String scheme, int defaultPort) {
    String prefix = get(scheme + "proxyHost").isEmpty() ? "" : scheme;
    String host = get(prefix + "proxyHost");
    if (host.isEmpty()) {
      return null;
    }
    String login = login(scheme + "proxyUser", scheme + "proxyPassword");
    // Most people set the credentials for one scheme. Share them, but only for the same host.
    String other = scheme.equals("http.") ? "https." : "http.";
    String otherHost = get(other + "proxyHost");
    if (login.isEmpty() && (otherHost.isEmpty() || otherHost.equalsIgnoreCase(host))) {
      login = login(other + "proxyUser", other + "proxyPassword");
    }
    if (login.isEmpty()) {
      login = login("proxyUser", "proxyPassword");
    }
    String portKey = get(prefix + "proxyPort").isEmpty() ? "proxyPort" : prefix + "proxyPort";
    return proxy("http://", login, prefix + "proxyHost", portKey, defaultPort);
  }

  private Setting proxy(
      String scheme, String login, String hostKey, String portKey, int defaultPort) {
    String port = get(portKey).isEmpty() ? String.valueOf(defaultPort) : get(portKey);
    return setting(hostKey, url(get(hostKey), scheme, login, port));
  }

  /** People write any part of a URL into a host property. The other arguments fill in the rest. */
  static String url(String text, String scheme, String login, String port) {
    int schemeEnd = ProxyList.endOfScheme(text);
    int start = schemeEnd >= 0 ? schemeEnd + "://".length() : text.startsWith("//") ? 2 : 0;
    int hostStart = Math.max(start, text.lastIndexOf('@') + 1);
    int slash = text.indexOf('/', hostStart);
    String host = text.substring(hostStart, slash < 0 ? text.length() : slash);
    if (host.indexOf(':') >= 0 && !host.startsWith("[") && Hosts.parseAddress(host) != null) {
      host = "[" + host + "]";
    }
    // "http://" is put before any host by habit, also before a SOCKS proxy's.
    boolean ownScheme = schemeEnd >= 0 && !text.regionMatches(true, 0, "http://", 0, start);
    return (ownScheme ? text.substring(0, start) : scheme)
        + (hostStart > start ? text.substring(start, hostStart) : login)
        + (host.lastIndexOf(':') > host.lastIndexOf(']') ? host : host + ":" + port)
        + (slash < 0 ? "" : text.substring(slash));
  }

  private String login(String userKey, String passwordKey) {
    String user = get(userKey);
    return user.isEmpty() ? "" : encode(user) + ":" + encode(raw(passwordKey)) + "@";
  }

  static String encode(String text) {
    return Urls.encode(text).replace("+", "%20");
  }

  private Setting setting(String key, String value) {
    String source = (inherited ? "the parent JVM's property " : "the system property ") + key;
    return new Setting(key, value, source, Setting.STANDARD);
  }

  private String get(String key) {
    return Setting.clean(raw(key));
  }

  private String raw(String key) {
    String variable = VARIABLE_PREFIX + key.toUpperCase(Locale.ROOT).replace('.', '_');
    Object found = values.get(inherited ? variable : key);
    if (!(found instanceof String)) {
      return "";
    }
    String text = (String) found;
    String value = inherited ? Setting.clean(text) : text;
    into.variables.put(variable, value);
    return value;
  }
}
