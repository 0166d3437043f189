package proxyagent.config;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/** Turns the text of an option, or else its default, into a value of its type. */
final class OptionValues {
  /** Long enough to mean no limit, and short enough not to overflow a deadline in nanoseconds. */
  private static final int MAX_TIMEOUT_SECONDS = 1_000_000;

  private final Map<Option, Setting> options;

  OptionValues(Map<Option, Setting> options) {
    this.options = options;
  }

  <E extends Enum<E>> E choice(Option option, E[] choices) throws ConfigException {
    for (E choice : choices) {
      if (choice.name().equalsIgnoreCase(text(option))) {
        return choice;
      }
    }
    throw OptionErrors.notOneOf(given(option), (Object[]) choices);
  }

  boolean flag(Option option) throws ConfigException {
    String text = text(option).toLowerCase(Locale.ROOT);
    boolean on = Immutable.list("true", "yes", "on", "1").contains(text);
    if (!on && !Immutable.list("false", "no", "off", "0").contains(text)) {
      throw option == Option.CHILDREN
          ? OptionErrors.notOneOf(given(option), true, false, "all")
          : OptionErrors.notOneOf(given(option), true, false);
    }
    return on;
  }

  boolean is(Option option, String word) {
    return text(option).equalsIgnoreCase(word);
  }

  long nanos(Option option) throws ConfigException {
    String text = text(option);
    // The default is spared the regular expression, which is slow to load.
    if (!options.containsKey(option)) {
      return Integer.parseInt(text) * 1_000_000_000L;
    }
    double seconds =
        text.matches("[0-9]*\\.?[0-9]+s?") ? Double.parseDouble(text.replace("s", "")) : 0;
    if (seconds < 0.001 || seconds > MAX_TIMEOUT_SECONDS) {
      throw OptionErrors.badValue(
          given(option), "seconds from 0.001 to 1000000, such as 30 or 2.5");
    }
    return Math.round(seconds * 1e9);
  }

  List<Integer> ports(Option option) throws ConfigException {
    List<Integer> ports = new ArrayList<>();
    String text = text(option);
    for (String word : Setting.split(text.equalsIgnoreCase("none") ? "" : text, ",;")) {
      int port = Hosts.parsePort(word);
      if (port < 0) {
        throw OptionErrors.badValue(
            given(option), "ports from 1 to 65535, such as " + option.defaultValue() + ", or none");
      }
      ports.add(port);
    }
    return ports;
  }

  /** Parses {@code user:password}. Errors call it {@code subject}. */
  static @Nullable Credentials login(String text, String subject) throws ConfigException {
    int colon = text.indexOf(':');
    if (colon < 0) {
      throw new ConfigException(subject + " has no colon; expected user:password");
    }
    try {
      return ProxyList.login(text.substring(0, colon), text.substring(colon + 1));
    } catch (IllegalArgumentException e) {
      throw new ConfigException(
          subject + " is malformed: " + e.getMessage() + "; expected user:password", e);
    }
  }

  private String text(Option option) {
    Setting setting = options.get(option);
    return setting != null ? setting.value.trim() : Objects.requireNonNull(option.defaultValue());
  }

  /** Only a value that the user gave can be wrong. */
  private Setting given(Option option) {
    return Objects.requireNonNull(options.get(option));
  }
}
