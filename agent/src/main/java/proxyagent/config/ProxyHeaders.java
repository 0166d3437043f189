package proxyagent.config;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.StringJoiner;
import proxyagent.jvm.Immutable;

/** Reads {@code proxy-header}: {@code Name: value}, one a line. No error quotes any of it. */
final class ProxyHeaders {
  /** These say where a request goes, or where it ends. */
  private static final String RESERVED =
      " host content-length transfer-encoding connection proxy-connection upgrade expect te"
          + " trailer ";

  private ProxyHeaders() {}

  /** The names and values. In a value, one char is one byte. */
  static List<Map.Entry<String, String>> parse(Setting setting) throws ConfigException {
    List<Map.Entry<String, String>> fields = new ArrayList<>();
    for (String line : lines(setting.value)) {
      int colon = line.indexOf(':');
      String name = colon < 0 ? "" : line.substring(0, colon);
      String value = Setting.trim(line.substring(colon + 1));
      if (!name.matches("[-!#$%&'*+.^_`|~0-9A-Za-z]+")) {
        throw malformed(setting, "it does not start with a header's name and a colon");
      } else if (value.matches("(?s).*[\\x00-\\x08\\x0a-\\x1f\\x7f\\ufffd].*")) {
        throw malformed(setting, "its value holds a control character, or is not UTF-8");
      } else if (name.equalsIgnoreCase("Authorization")) {
        throw new ConfigException(
            setting.label()
                + " cannot set Authorization, which a proxy passes on to the origin; write Proxy-Authorization");
      } else if (RESERVED.contains(" " + name.toLowerCase(Locale.ROOT) + " ")) {
        throw new ConfigException(
            setting.label() + " cannot set " + name + ", which the agent writes; remove it");
      }
      fields.add(Immutable.entry(name, new String(value.getBytes(UTF_8), ISO_8859_1)));
    }
    return fields;
  }

  /** Only a variable may hold several lines. Elsewhere the option is repeated. */
  static void requireOneLine(Setting given) throws ConfigException {
    if (given.rank != Setting.OWN_VARIABLE && given.value.indexOf('\n') >= 0) {
      throw malformed(given, "it holds a line break (repeat the option for a second header)");
    }
  }

  /** The names alone, of a text that {@link #parse} has taken. */
  static String shown(String text) {
    StringJoiner shown = new StringJoiner(", ");
    for (String line : lines(text)) {
      shown.add(line.substring(0, line.indexOf(':')) + ": ***");
    }
    return shown.toString();
  }

  private static List<String> lines(String text) {
    List<String> lines = new ArrayList<>();
    for (String line : text.split("\n", -1)) {
      if (!Setting.trim(line).isEmpty()) {
        lines.add(Setting.trim(line));
      }
    }
    return lines;
  }

  private static ConfigException malformed(Setting setting, String why) {
    return new ConfigException(
        setting.label() + " is malformed: " + why + "; expected Name: value");
  }
}
