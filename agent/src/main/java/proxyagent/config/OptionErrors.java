package proxyagent.config;

import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Builds the errors for mistyped options. It quotes only text that cannot be a password. */
public final class OptionErrors {
  private OptionErrors() {}

  static ConfigException unknownOption(Setting given) {
    List<String> keys =
        Arrays.stream(Option.values()).map(Option::key).collect(Collectors.toList());
    Option meant = Spelling.suggestionFor(given.name, given.value);
    String guess =
        meant == null
            ? nearest(given.name, keys)
            : given.rank == Setting.OWN_VARIABLE ? meant.variable() : meant.key();
    String fix =
        guess != null
            ? "did you mean " + guess + "?"
            : "the options are " + String.join(", ", keys);
    return new ConfigException(unknown(given) + splitPasswordHint(given) + "; " + fix);
  }

  /** The warning for a line of a config file that a newer version may understand. */
  static String ignoredOption(Setting given) {
    Option meant = Spelling.suggestionFor(given.name, given.value);
    return unknown(given)
        + " is ignored; "
        + (meant != null
            ? "did you mean " + meant.key() + "?"
            : "correct it, or use a newer proxyagent");
  }

  private static String unknown(Setting given) {
    return !given.mayBeSecret && isWord(given.name) && given.rank != Setting.OWN_VARIABLE
        ? "unknown option \"" + given.name + "\" in " + given.source
        : "unknown option in " + given.source;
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
    boolean quotable =
        !setting.mayBeSecret && setting.value.matches("[A-Za-z]{1,12}|[-0-9., ]{1,40}");
    return new ConfigException(
        setting.label()
            + (quotable ? " is \"" + setting.value + "\", but" : "")
            + " must be "
            + expected);
  }

  private static String splitPasswordHint(Setting given) {
    return given.mayBeSecret && given.rank == Setting.ARGUMENT
        ? " (not shown, as it may be part of a password with a comma, which belongs in a variable"
            + " or a config file)"
        : "";
  }

  private static boolean isWord(String text) {
    return text.matches("[-_.A-Za-z]{1,30}[0-9]{0,3}");
  }

  /** The candidate that {@code typed} is probably a typo of, or null. */
  public static @Nullable String nearest(String typed, Collection<String> candidates) {
    return Spelling.nearest(typed, candidates);
  }
}
