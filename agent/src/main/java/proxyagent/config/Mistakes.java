package proxyagent.config;

import static proxyagent.jvm.Immutable.entry;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/** Words the errors for mistyped options. It quotes only text that cannot be a password. */
public final class Mistakes {
  /** Names that people bring from other tools, in lower case and without separators. */
  private static final Map<String, Option> HABITS =
      Immutable.map(
          entry("httpproxy", Option.PROXY),
          entry("httpsproxy", Option.PROXY),
          entry("proxyhost", Option.PROXY),
          entry("proxyport", Option.PROXY),
          entry("proxyurl", Option.PROXY),
          entry("socks", Option.ALL_PROXY),
          entry("nonproxyhosts", Option.NOPROXY),
          entry("user", Option.PROXY_USER),
          entry("username", Option.PROXY_USER),
          entry("password", Option.PROXY_USER),
          entry("proxypassword", Option.PROXY_USER),
          entry("auth", Option.PROXY_AUTH),
          entry("ca", Option.CACERT),
          entry("capath", Option.CACERT),
          entry("insecure", Option.CACERT),
          entry("pacurl", Option.PAC),
          entry("timeout", Option.CONNECT_TIMEOUT),
          entry("loglevel", Option.LOG),
          entry("debug", Option.LOG),
          entry("verbose", Option.LOG));

  private Mistakes() {}

  static ConfigException unknownOption(Setting given) {
    List<String> keys =
        Arrays.stream(Option.values()).map(Option::key).collect(Collectors.toList());
    Option habit = HABITS.get(squeeze(given.name));
    String guess = habit != null ? habit.key() : nearest(given.name, keys);
    String found =
        !given.suspect && isWord(given.name) && given.rank != Setting.OWN_VARIABLE
            ? "unknown option \"" + given.name + "\" in " + given.source
            : "unknown option in " + given.source;
    if (guess != null && given.rank == Setting.OWN_VARIABLE) {
      guess = Option.VARIABLE_PREFIX + guess.toUpperCase(Locale.ROOT).replace('-', '_');
    }
    String fix =
        guess != null
            ? "did you mean " + guess + "?"
            : "the options are " + String.join(", ", keys);
    return new ConfigException(found + splitPasswordHint(given) + "; " + fix);
  }

  static ConfigException notNameAndValue(String argument) {
    String first = argument.split(",", 2)[0];
    Option option = Option.named(first);
    String example =
        option != null
            ? option.key() + "=" + (option.defaultValue() != null ? option.defaultValue() : "VALUE")
            : "proxy=http://proxy.example:3128,log=info";
    return new ConfigException(
        "the agent argument must be a list of name=value, such as " + example);
  }

  static ConfigException commaInPassword() {
    return new ConfigException(
        "a URL in the agent argument seems cut at a comma in its password; percent-encode the comma");
  }

  static ConfigException notOneOf(Setting setting, Object... choices) {
    List<String> words =
        Arrays.stream(choices)
            .map(choice -> choice.toString().toLowerCase(Locale.ROOT))
            .collect(Collectors.toList());
    String guess = nearest(setting.value, words);
    return badValue(
        setting,
        "one of "
            + String.join(", ", words)
            + (guess == null ? "" : "; did you mean " + guess + "?"));
  }

  static ConfigException badValue(Setting setting, String expected) {
    boolean quotable = !setting.suspect && setting.value.matches("[A-Za-z]{1,12}|[-0-9., ]{1,40}");
    return new ConfigException(
        setting.label()
            + (quotable ? " is \"" + setting.value + "\", but" : "")
            + " must be "
            + expected);
  }

  private static String splitPasswordHint(Setting given) {
    return given.suspect && given.rank == Setting.ARGUMENT
        ? " (not shown, as it may be part of a password with a comma, which belongs in a variable"
            + " or a config file)"
        : "";
  }

  private static boolean isWord(String text) {
    return text.matches("[-_.A-Za-z]{1,30}");
  }

  private static String squeeze(String name) {
    return name.toLowerCase(Locale.ROOT).replaceAll("[-_. ]", "");
  }

  /** The candidate that {@code typed} is probably a slip for, or null. */
  public static @Nullable String nearest(String typed, Collection<String> candidates) {
    String word = squeeze(typed);
    String best = null;
    int bound = word.length() <= 4 ? 2 : 3;
    for (String candidate : candidates) {
      int distance = word.length() > 40 ? bound : distance(word, squeeze(candidate));
      if (distance < bound) {
        best = candidate;
        bound = distance;
      }
    }
    return best;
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
