package proxyagent.config;

import java.util.Collection;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/**
 * Tells a misspelt option from a name that is another program's, or a newer version's. It runs at
 * start for each unknown variable, so it uses no lambda and no regular expression.
 *
 * <p>The lists hold names in lower case and without separators, with a blank on each side.
 */
final class Spelling {
  /** Names that can only be meant for an option. Each row starts with that option. */
  private static final String[] SYNONYMS = {
    "proxy proxies httpproxy httpsproxy proxyhost proxyport proxyurl proxyserver httpproxyhost"
        + " httpsproxyhost ",
    "all-proxy socksproxy socksproxyhost ",
    "noproxy noproxies noproxyhosts nonproxyhosts httpnonproxyhosts ",
    "proxy-user proxyusername proxypassword proxypasswd ",
    "proxy-cacert proxyca ",
    "cacert cafile capath cabundle cacertfile cacertpath sslcertfile ",
    "pac pacurl pacfile proxypac ",
    "system systemproxy ",
    "connect-timeout connectiontimeout ",
    "log loglevel ",
    "config configfile "
  };

  /** Words that may be meant for an option, but that a start script may use as well. */
  private static final String[] HINTS = {
    "all-proxy socks ",
    "proxy-user user username password ",
    "proxy-auth auth ",
    "cacert ca insecure ",
    "connect-timeout timeout ",
    "log debug verbose "
  };

  /** Words in their own right that happen to be close to an option's name. */
  private static final String WORDS =
      " pat mac pack loc logo systemd props proto probe lockfile confirm ";

  private static final int MAX_LENGTH = 40;

  private Spelling() {}

  /** The option that {@code name} is almost surely meant for, or null. */
  static @Nullable Option correctionFor(String name, String value) {
    String word = normalize(name);
    if (isMeantAsWritten(word, value)) {
      return null;
    }
    Option synonym = find(SYNONYMS, word);
    if (synonym != null) {
      return synonym;
    }
    // Two edits turn a short name into many others: TAG is that far from PAC, and LOG_TO from LOG.
    boolean oneWord = word.length() == name.length();
    Option best = null;
    int bound = word.length() >= (oneWord ? 5 : 9) ? 3 : 2;
    for (Option option : Option.values()) {
      String known = normalize(option.name());
      int distance = distance(word, known);
      if (distance < bound && (distance < 2 || known.length() >= 5)) {
        best = option;
        bound = distance;
      }
    }
    return best;
  }

  /** The option to suggest for an unknown name, or null. */
  static @Nullable Option suggestionFor(String name, String value) {
    Option correction = correctionFor(name, value);
    return correction != null ? correction : find(HINTS, normalize(name));
  }

  private static boolean isMeantAsWritten(String word, String value) {
    if (word.endsWith("port")) {
      // Kubernetes sets NAME_PORT=tcp://... for each service.
      return value.startsWith("tcp://") || value.startsWith("udp://");
    } else if (word.equals("logs") || word.equals("dsn")) {
      return value.indexOf('/') >= 0;
    } else if (word.equals("disabled")) {
      return has(" true false yes no on off 1 0 ", value.toLowerCase(Locale.ROOT));
    }
    return has(WORDS, word);
  }

  private static @Nullable Option find(String[] rows, String word) {
    for (String row : rows) {
      if (has(row, word)) {
        return Option.named(row.substring(0, row.indexOf(' ')));
      }
    }
    return null;
  }

  private static boolean has(String list, String word) {
    return list.contains(" " + word + " ");
  }

  /** The candidate that is closest to {@code typed}, if any is close. */
  static @Nullable String nearest(String typed, Collection<String> candidates) {
    String word = normalize(typed);
    String best = null;
    int bound = word.length() <= 4 ? 2 : 3;
    for (String candidate : candidates) {
      int distance = distance(word, normalize(candidate));
      if (distance < bound) {
        best = candidate;
        bound = distance;
      }
    }
    return best;
  }

  private static String normalize(String name) {
    StringBuilder word = new StringBuilder();
    for (int i = 0; i < name.length() && word.length() < MAX_LENGTH; i++) {
      if ("-_. ".indexOf(name.charAt(i)) < 0) {
        word.append(Character.toLowerCase(name.charAt(i)));
      }
    }
    return word.toString();
  }

  /** The edit distance, where swapping two neighbours is one edit. */
  private static int distance(String a, String b) {
    int[][] d = new int[a.length() + 1][b.length() + 1];
    for (int i = 0; i <= a.length(); i++) {
      for (int j = 0; j <= b.length(); j++) {
        if (i == 0 || j == 0) {
          d[i][j] = i + j;
          continue;
        }
        int change = a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1;
        d[i][j] = Math.min(d[i - 1][j - 1] + change, Math.min(d[i - 1][j], d[i][j - 1]) + 1);
        if (i > 1
            && j > 1
            && a.charAt(i - 1) == b.charAt(j - 2)
            && a.charAt(i - 2) == b.charAt(j - 1)) {
          d[i][j] = Math.min(d[i][j], d[i - 2][j - 2] + 1);
        }
      }
    }
    return d[a.length()][b.length()];
  }
}
