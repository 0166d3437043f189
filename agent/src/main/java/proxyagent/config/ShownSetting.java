package proxyagent.config;

import static proxyagent.jvm.Immutable.entry;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/** A setting as it may be printed: its value holds no secret. */
public final class ShownSetting {
  public final String name;
  public final String value;

  /** A phrase such as "the variable https_proxy". */
  public final String source;

  public ShownSetting(String name, String value, String source) {
    this.name = name;
    this.value = value;
    this.source = source;
  }

  private static final int MAX_LENGTH = 500;

  /** The three parts by name, for JSON. */
  public Map<String, String> asMap() {
    return new TreeMap<>(
        Immutable.map(entry("name", name), entry("value", value), entry("source", source)));
  }

  static List<ShownSetting> of(Settings settings, Sources sources) {
    List<ShownSetting> shown = new ArrayList<>();
    add(shown, sources.http, settings.httpProxy());
    add(shown, sources.https, settings.httpsProxy());
    add(shown, sources.ftp, settings.ftpProxy());
    add(shown, sources.all, settings.allProxy());
    for (Option option : Option.values()) {
      Setting setting = sources.options.get(option);
      if (setting != null && option != Option.PROXY && option != Option.ALL_PROXY) {
        add(shown, setting, withoutSecret(option, setting.value));
      }
    }
    String rootFolders = settings.variable("SSL_CERT_DIR");
    if (rootFolders != null) {
      shown.add(new ShownSetting("SSL_CERT_DIR", rootFolders, "the variable SSL_CERT_DIR"));
    }
    for (Setting list :
        new Setting[] {sources.nonProxyHosts, sources.systemBypass, sources.systemOnly}) {
      if (list != null) {
        add(shown, list, withoutSecret(Option.NOPROXY, list.value));
      }
    }
    if (sources.system != null && !sources.system.isSet()) {
      shown.add(sources.system.none());
    }
    // One option may name the proxy of several schemes.
    Set<String> seen = new HashSet<>();
    shown.removeIf(setting -> !seen.add(setting.toString()));
    return shown;
  }

  private static void add(
      List<ShownSetting> shown, @Nullable Setting setting, @Nullable Object value) {
    if (setting != null && value != null) {
      String text = value.toString().replaceAll("\\p{Cntrl}", " ");
      text = text.length() > MAX_LENGTH ? text.substring(0, MAX_LENGTH) + "..." : text;
      shown.add(
          new ShownSetting(setting.name.replace(SystemProxy.PREFIX, ""), text, setting.source));
    }
  }

  private static String withoutSecret(Option option, String value) {
    switch (option) {
      case PROXY_PASS:
        return "***";
      case PROXY_USER:
        return value.endsWith(":") ? "***" : value.substring(0, value.indexOf(':')) + ":***";
      case PROXY_USER_COMMAND:
        // Its arguments, or an assignment in front of it, may hold a token.
        String program = Setting.split(value, "=").stream().findFirst().orElse("");
        return program.equals(value) ? value : program + " ***";
      case PROXY_HEADER:
        return ProxyHeaders.shown(value);
      case NOPROXY:
        return value.indexOf('@') < 0 ? value : Urls.mask(value);
      case PAC:
        return PathOptions.isUrl(value) ? Urls.mask(value) : value;
      default:
        return value;
    }
  }

  @Override
  public String toString() {
    return name + " = " + value + " (from " + source + ")";
  }
}
