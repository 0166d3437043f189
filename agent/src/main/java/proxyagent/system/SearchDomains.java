package proxyagent.system;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;

/** The domains that this machine's resolver appends to a short name. */
public final class SearchDomains {
  /** macOS keeps this file up to date too. */
  private static final Path RESOLV_CONF = Paths.get("/etc/resolv.conf");

  private SearchDomains() {}

  /** As they are now, in order. If they cannot be read there are none, with one warning. */
  public static List<String> read() {
    try {
      if (Jdk.WINDOWS) {
        Jna.load();
        return parse(WindowsDomains.read());
      }
      String override = System.getenv("LOCALDOMAIN");
      if (override != null) {
        return parse(override);
      }
      return Files.exists(RESOLV_CONF)
          ? inResolvConf(Files.readAllLines(RESOLV_CONF, ISO_8859_1))
          : Immutable.list();
    } catch (IOException | LinkageError e) {
      Log.warnOnce(
          "search domains",
          "cannot read the DNS search domains for WPAD ({}); name the script with pac",
          e.toString());
      return Immutable.list();
    }
  }

  /** The last search or domain line counts. */
  static List<String> inResolvConf(List<String> lines) {
    String list = "";
    for (String line : lines) {
      String[] words = line.replaceFirst("[#;].*", "").trim().split("\\s+");
      if (words[0].equals("search")) {
        list = String.join(" ", Arrays.asList(words).subList(1, words.length));
      } else if (words[0].equals("domain") && words.length > 1) {
        list = words[1];
      }
    }
    return parse(list);
  }

  /** Leaves out the root, and whatever could change a URL's meaning. */
  private static List<String> parse(String list) {
    return Arrays.stream(list.toLowerCase(Locale.ROOT).split("[\\s,]+"))
        .map(domain -> domain.replaceFirst("\\.$", ""))
        .filter(domain -> domain.matches("[a-z0-9_-]+(\\.[a-z0-9_-]+)*"))
        .distinct()
        .collect(Collectors.toList());
  }
}
