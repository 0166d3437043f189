package proxyagent.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Ownership;

/** What the JDK ignores in krb5.conf's {@code [libdefaults]}, such as the cache's name. */
final class Krb5Conf {
  private static final int MAX_DEPTH = 8;

  private final Map<String, String> defaults = new HashMap<>();

  /** Reads a list of files such as KRB5_CONFIG holds. As in MIT's library, the first value wins. */
  Krb5Conf(String files) {
    for (String path : files.split(File.pathSeparator, -1)) {
      read(new File(path), 0);
    }
  }

  /** The value with its parameters such as {@code %{uid}} expanded, or null. */
  @Nullable String path(String name, @Nullable String temporaryFolder) throws IOException {
    String value = defaults.get(name);
    if (value != null && value.matches(".*%\\{(e?uid|USERID)}.*")) {
      value = value.replaceAll("%\\{(e?uid|USERID)}", Integer.toUnsignedString(Ownership.uid()));
    }
    return value == null
        ? null
        : value
            .replace("%{username}", System.getProperty("user.name"))
            .replace("%{TEMP}", temporaryFolder == null ? "/tmp" : temporaryFolder)
            .replace("%{null}", "");
  }

  boolean isOff(String name) {
    return defaults.getOrDefault(name, "").matches("(?i)false|no?|nil|0|off");
  }

  private void read(File file, int depth) {
    String text;
    try {
      text = depth < MAX_DEPTH ? new String(Files.readAllBytes(file.toPath()), UTF_8) : "";
    } catch (IOException | InvalidPathException missing) {
      return;
    }
    boolean inDefaults = false;
    int braces = 0;
    for (String raw : text.split("\n", -1)) {
      String line = raw.trim();
      String[] pair = line.split("\\s*=\\s*", 2);
      if (line.matches("include\\s.*")) {
        read(new File(line.substring("include".length()).trim()), depth + 1);
      } else if (line.matches("includedir\\s.*")) {
        readFolder(new File(line.substring("includedir".length()).trim()), depth + 1);
      } else if (line.startsWith("[")) {
        inDefaults = line.startsWith("[libdefaults]");
        braces = 0;
      } else if (line.startsWith("}")) {
        braces--;
      } else if (pair.length == 2 && pair[1].equals("{") && !line.matches("[#;].*")) {
        braces++;
      } else if (pair.length == 2 && inDefaults && braces == 0) {
        defaults.putIfAbsent(pair[0], pair[1].replaceFirst("^\"(.*)\"$", "$1"));
      }
    }
  }

  private void readFolder(File folder, int depth) {
    String[] names = folder.list();
    if (names != null) {
      Arrays.stream(names)
          .filter(name -> name.matches("[-\\w]+|[^.].*\\.conf"))
          .sorted()
          .forEach(name -> read(new File(folder, name), depth));
    }
  }
}
