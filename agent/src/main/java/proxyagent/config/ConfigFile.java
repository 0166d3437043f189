package proxyagent.config;

import java.io.File;
import org.jspecify.annotations.Nullable;

/** Reads a file of {@code name=value} lines. A backslash is an ordinary character in it. */
final class ConfigFile {
  static final int MAX_BYTES = 1 << 20;

  private ConfigFile() {}

  static void read(String path, Sources into) throws ConfigException {
    byte[] bytes = into.readFile(Option.CONFIG, path, MAX_BYTES);
    String text = UserFile.decode(bytes);
    String otherKind = otherKind(text);
    if (otherKind != null) {
      throw new ConfigException(
          "config names " + path + ", which holds " + otherKind + "; expected name=value lines");
    }
    boolean unicode = UserFile.isUnicode(bytes);
    File file = new File(path);
    boolean afterSecret = false;
    boolean afterUrl = false;
    boolean empty = true;
    int number = 0;
    int routes = 0;
    for (String raw : text.split("\n", -1)) {
      number++;
      String line = Setting.trim(raw);
      if (line.isEmpty() || line.startsWith("#") || line.startsWith(";") || line.startsWith("//")) {
        continue;
      }
      String source = path + " line " + number;
      int equals = line.indexOf('=');
      if (equals <= 0) {
        throw new ConfigException(source + " has no name=value; write it so, or start it with #");
      }
      String name = name(line.substring(0, equals));
      String written = Setting.trim(line.substring(equals + 1));
      String value = Setting.isQuotedWords(name, written) ? written : value(written);
      Option option = Option.named(name);
      // An unknown name here may be the second half of a password that an editor wrapped.
      boolean mayBeSecret =
          option == null && (afterSecret || (afterUrl && value.indexOf('@') >= 0));
      Setting setting = new Setting(name, value, source, Setting.FILE, file, mayBeSecret);
      if (option == null && mayBeNewer(name, value)) {
        into.warnings.add(OptionErrors.ignoredOption(setting));
      } else if (!unicode && !Hosts.isAscii(value)) {
        // A wrongly guessed character in a password would lock the account.
        throw new ConfigException(source + " is in an unknown encoding; save the file as UTF-8");
      } else if (into.add(setting) == Option.CONFIG) {
        throw new ConfigException(source + " names another config file; join the two");
      }
      if (option != null && option.takesUrl()) {
        for (String url : Setting.split(value, "")) {
          routes = routes * 31 + url.substring(url.lastIndexOf('@') + 1).hashCode();
        }
      }
      afterSecret = option == null ? mayBeSecret : option.isSecret();
      afterUrl = option != null && option.takesUrl();
      empty &= value.trim().isEmpty();
    }
    for (Setting setting : into.options.values()) {
      setting.belongsTo(routes);
    }
    into.configRoutes = routes;
    if (empty) {
      into.warnings.add(
          "config names " + path + ", which sets nothing; write name=value lines in it");
    }
  }

  /** Whether this may be a newer version's option, rather than a typo or another syntax. */
  private static boolean mayBeNewer(String name, String value) {
    for (int i = 0; i < name.length(); i++) {
      if (!Hosts.isWordCharacter(name.charAt(i)) && name.charAt(i) != '.') {
        return false;
      }
    }
    return Spelling.correctionFor(name, value) == null;
  }

  /** Also accepts "export name", "--name" and "PROXYAGENT_NAME". */
  private static String name(String text) {
    String name = Setting.trim(text);
    for (String prefix : new String[] {"export ", "--", Option.VARIABLE_PREFIX}) {
      if (name.regionMatches(true, 0, prefix, 0, prefix.length())) {
        name = Setting.trim(name.substring(prefix.length()));
      }
    }
    return name;
  }

  /** Drops quotes and a final comment. A {@code #} starts one only after a blank. */
  private static String value(String text) {
    char quote = Setting.closingQuote(text);
    int end = quote == 0 ? -1 : text.indexOf(quote, 1);
    for (; end > 0; end = text.indexOf(quote, end + 1)) {
      String rest = text.substring(end + 1);
      if (rest.isEmpty()
          || (Setting.isBlank(rest.charAt(0)) && Setting.trim(rest).startsWith("#"))) {
        return text.substring(1, end);
      }
    }
    for (int i = 1; i < text.length(); i++) {
      if (text.charAt(i) == '#' && Setting.isBlank(text.charAt(i - 1))) {
        return Setting.trim(text.substring(0, i));
      }
    }
    return text.startsWith("# ") ? "" : text;
  }

  private static @Nullable String otherKind(String text) {
    String start = Setting.trim(text);
    if (text.chars().anyMatch(c -> c < '\t')) {
      return "binary data";
    } else if (start.startsWith("-----BEGIN")) {
      return "PEM data (that is for cacert or proxy-cert)";
    } else if (text.contains("function FindProxyForURL")) {
      return "a PAC script (that is for pac)";
    } else if (start.startsWith("{\\rtf")) {
      return "rich text";
    } else if (start.startsWith("{")) {
      return "JSON";
    }
    return start.startsWith("<") ? "XML or HTML" : null;
  }
}
