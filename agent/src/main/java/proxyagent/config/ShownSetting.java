package proxyagent.config;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * A setting as it may be printed: its value holds no secret.
 *
 * @param source a phrase such as "the variable https_proxy"
 */
public record ShownSetting(String name, String value, String source) {
  private static final int MAX_LENGTH = 500;

  /** The three parts by name, for JSON. */
  public Map<String, String> asMap() {
    return new TreeMap<>(Map.of("name", name, "value", value, "source", source));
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
    Setting nonProxyHosts = sources.nonProxyHosts;
    if (nonProxyHosts != null) {
      add(shown, nonProxyHosts, withoutSecret(Option.NOPROXY, nonProxyHosts.value));
    }
    return shown.stream().distinct().toList();
  }

  private static void add(
      List<ShownSetting> shown, @Nullable Setting setting, @Nullable Object value) {
    if (setting != null && value != null) {
      String text = value.toString().replaceAll("\\p{Cntrl}", " ");
      text = text.length() > MAX_LENGTH ? text.substring(0, MAX_LENGTH) + "..." : text;
      shown.add(new ShownSetting(setting.name, text, setting.source));
    }
  }

  private static String withoutSecret(Option option, String value) {
    return switch (option) {
      case PROXY_PASS -> "***";
      case PROXY_USER ->
          value.endsWith(":") ? "***" : value.substring(0, value.indexOf(':')) + ":***";
      case NOPROXY -> value.indexOf('@') < 0 ? value : Urls.mask(value);
      case PAC -> PathOptions.isUrl(value) ? Urls.mask(value) : value;
      default -> value;
    };
  }
}
