package proxyagent.config;

import java.util.Arrays;
import java.util.Properties;
import org.jspecify.annotations.Nullable;

/**
 * Java's lists of hosts that go direct, which count while its properties name a proxy of ours.
 * Build tools set them in {@code main}, and anew for each build, so they are read at each use.
 */
public final class JavaExceptions {
  private static final String WEB = "http.nonProxyHosts";
  private static final String SOCKS = "socksNonProxyHosts";
  private static final String[] KEYS = {
    WEB,
    SOCKS,
    "http.proxyHost",
    "http.proxyPort",
    "https.proxyHost",
    "https.proxyPort",
    "proxyHost",
    "proxyPort",
    "socksProxyHost",
    "socksProxyPort"
  };

  private final Settings settings;
  private volatile @Nullable Parsed last;

  public JavaExceptions(Settings settings) {
    this.settings = settings;
  }

  /** The list that the system properties give now, or null. */
  public @Nullable NoProxy current() {
    Properties system = System.getProperties();
    if (system.getProperty(WEB) == null && system.getProperty(SOCKS) == null) {
      return null;
    }
    String[] values = new String[KEYS.length];
    for (int i = 0; i < KEYS.length; i++) {
      values[i] = system.getProperty(KEYS[i], "");
    }
    Parsed parsed = last;
    if (parsed == null || !Arrays.equals(parsed.values, values)) {
      parsed = new Parsed(values, parse(system));
      last = parsed;
    }
    return parsed.list;
  }

  /** Whether Java's clients would miss entries, since they split the list at {@code |} alone. */
  public static boolean hasOtherSeparators() {
    String list = System.getProperty(WEB, "");
    return list.indexOf(',') >= 0 || list.indexOf(';') >= 0 || list.indexOf(' ') >= 0;
  }

  private @Nullable NoProxy parse(Properties system) {
    boolean socks = isOurs("socksProxy", system);
    if (!socks
        && !isOurs("http.proxy", system)
        && !isOurs("https.proxy", system)
        && !isOurs("proxy", system)) {
      return null;
    }
    String web = Setting.clean(system.getProperty(WEB, ""));
    String more = socks ? Setting.clean(system.getProperty(SOCKS, "")) : "";
    return new NoProxy(web.isEmpty() ? SOCKS : WEB, web + "|" + more, false);
  }

  private boolean isOurs(String prefix, Properties system) {
    ProxyUrl named = HostProperties.named(prefix, system);
    return named != null && settings.hasProxyAt(named.host(), named.port());
  }

  private static final class Parsed {
    final String[] values;
    final @Nullable NoProxy list;

    Parsed(String[] values, @Nullable NoProxy list) {
      this.values = values;
      this.list = list;
    }
  }
}
