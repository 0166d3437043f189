package proxyagent.system;

import java.io.File;
import java.io.IOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import proxyagent.config.ConfigException;
import proxyagent.config.UserFile;

/** One group of KDE's configuration files, where a later file overrides an earlier one. */
final class KdeGroup {
  private static final int MAX_BYTES = 1 << 20;

  /** An administrator's mark on a file, group or key, that later files cannot change it. */
  private static final String LOCK = "[$i]";

  private final String header;
  private final Map<String, String> env;
  private final Map<String, String> values = new HashMap<>();
  private final Map<String, File> files = new HashMap<>();
  private final Set<String> lockedKeys = new HashSet<>();
  private boolean locked;

  KdeGroup(String name, Map<String, String> env) {
    this.header = "[" + name + "]";
    this.env = env;
  }

  /** Empty if no file has the key. */
  String get(String key) {
    return values.getOrDefault(key, "");
  }

  /** The key and its file, for messages. */
  String label(String key) {
    return files.containsKey(key) ? key + " in " + files.get(key) : key;
  }

  /** Reads a file, if there is one. */
  void add(File file) throws IOException {
    if (locked || !file.exists()) {
      return;
    }
    String text;
    try {
      text = UserFile.decode(UserFile.read(file.getPath(), "KDE", MAX_BYTES));
    } catch (ConfigException e) {
      throw new IOException(e.getMessage(), e);
    }
    if (text.indexOf(0) >= 0) {
      throw new IOException("KDE's " + file + " holds binary data");
    }
    boolean inside = false;
    for (String raw : text.split("\n", -1)) {
      String line = raw.trim();
      int equals = line.indexOf('=');
      if (line.startsWith("[")) {
        // KDE too ignores what follows the last bracket.
        line = line.substring(0, line.lastIndexOf(']') + 1);
        inside = line.equals(header) || line.equals(header + LOCK);
        locked |= line.equals(LOCK) || line.equals(header + LOCK);
      } else if (inside && !line.startsWith("#")) {
        put(
            equals < 0 ? line : line.substring(0, equals).trim(),
            equals < 0 ? "" : line.substring(equals + 1),
            file);
      }
    }
  }

  /** A key may end in flags, as in {@code httpProxy[$ie]}. A deleted one has no value. */
  private void put(String name, String value, File file) {
    int mark = name.indexOf("[$");
    String key = mark < 0 ? name : name.substring(0, mark);
    String flags = name.substring(key.length());
    if (!lockedKeys.contains(key)) {
      String text = unescape(value.trim());
      values.put(key, (flags.contains("e") ? expand(text) : text).trim());
      files.put(key, file);
    }
    if (flags.contains("i")) {
      lockedKeys.add(key);
    }
  }

  private static String unescape(String value) {
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < value.length(); i++) {
      int escape =
          value.charAt(i) == '\\' && i + 1 < value.length()
              ? "stnr\\".indexOf(value.charAt(i + 1))
              : -1;
      text.append(escape < 0 ? value.charAt(i) : " \t\n\r\\".charAt(escape));
      i += escape < 0 ? 0 : 1;
    }
    return text.toString();
  }

  private String expand(String value) {
    Matcher variable = Pattern.compile("\\$(?:\\$|(\\w+)|\\{(\\w+)})").matcher(value);
    StringBuilder text = new StringBuilder();
    int end = 0;
    while (variable.find()) {
      String name = variable.group(1) != null ? variable.group(1) : variable.group(2);
      text.append(value, end, variable.start())
          .append(name == null ? "$" : env.getOrDefault(name, ""));
      end = variable.end();
    }
    return text.append(value, end, value.length()).toString();
  }
}
