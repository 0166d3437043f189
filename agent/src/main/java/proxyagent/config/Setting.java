package proxyagent.config;

import java.io.File;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One value as the user gave it, and where. The value may be secret, so it stays in here. */
final class Setting {
  // The precedence of each source; the lower number wins.
  static final int ARGUMENT = 0;
  static final int OWN_VARIABLE = 1;
  static final int FILE = 2;
  static final int STANDARD = 3;
  static final int SYSTEM = 4;

  private static final String OPENING_QUOTES = "\"'“‘";
  private static final String CLOSING_QUOTES = "\"'”’";

  /** An option's or a standard variable's name. */
  final String name;

  final String value;

  /** A phrase such as "the agent argument" or "the variable https_proxy". */
  final String source;

  final int rank;

  /** The config file that holds it, from whose folder a relative path starts. */
  final @Nullable File file;

  /** The value may be the rest of a password that was split at a comma, and is never quoted. */
  final boolean mayBeSecret;

  /** For one in a config file, that file's {@link Sources#configRoutes}. */
  private int configRoutes;

  Setting(String name, String value, String source, int rank) {
    this(name, value, source, rank, null, false);
  }

  Setting(
      String name,
      String value,
      String source,
      int rank,
      @Nullable File file,
      boolean mayBeSecret) {
    this.name = name;
    this.value = value;
    this.source = source;
    this.rank = rank;
    this.file = file;
    this.mayBeSecret = mayBeSecret;
  }

  void belongsTo(int routes) {
    configRoutes = routes;
  }

  int configRoutes() {
    return configRoutes;
  }

  Setting withValue(String newValue) {
    return new Setting(name, newValue, source, rank, file, mayBeSecret);
  }

  /** Whether it is meant for the agent alone, and not shared with other programs. */
  boolean isOwn() {
    return rank < STANDARD;
  }

  /** How a message names this setting. */
  String label() {
    return rank == STANDARD ? name : name + " (from " + source + ")";
  }

  /** Drops what env files leave round a value: blanks, a carriage return, one pair of quotes. */
  static String clean(String text) {
    String value = trim(text);
    char closing = closingQuote(value);
    return closing != 0 && value.length() > 1 && value.charAt(value.length() - 1) == closing
        ? value.substring(1, value.length() - 1)
        : value;
  }

  /** As {@link #clean}, for the option of this name. */
  static String clean(String name, String text) {
    return isQuotedWords(name, trim(text)) ? trim(text) : clean(text);
  }

  /** Whether this is a command such as {@code "my vault" get "proxy"}, whose quotes must stay. */
  static boolean isQuotedWords(String name, String value) {
    char closing = closingQuote(value);
    return closing != 0
        && Option.named(name) == Option.PROXY_USER_COMMAND
        && value.indexOf(closing, 1) < value.lastIndexOf(closing);
  }

  /** The inverse of {@link #clean}. */
  static String quote(String value) {
    return clean(value).equals(value) ? value : '"' + value + '"';
  }

  /** The mark that would close the quotation that {@code text} opens, or 0. */
  static char closingQuote(String text) {
    int quote = text.isEmpty() ? -1 : OPENING_QUOTES.indexOf(text.charAt(0));
    return quote < 0 ? 0 : CLOSING_QUOTES.charAt(quote);
  }

  static String trim(String text) {
    int start = 0;
    int end = text.length();
    while (start < end && isBlank(text.charAt(start))) {
      start++;
    }
    while (start < end && isBlank(text.charAt(end - 1))) {
      end--;
    }
    return text.substring(start, end);
  }

  /** Splits at blanks and at each of {@code separators}, and drops empty parts. */
  static List<String> split(String text, String separators) {
    List<String> parts = new ArrayList<>();
    int start = 0;
    for (int i = 0; i <= text.length(); i++) {
      if (i == text.length()
          || isBlank(text.charAt(i))
          || separators.indexOf(text.charAt(i)) >= 0) {
        if (i > start) {
          parts.add(text.substring(start, i));
        }
        start = i + 1;
      }
    }
    return parts;
  }

  /** Includes the invisible characters that come along when text is copied from a wiki. */
  static boolean isBlank(char c) {
    return c <= ' '
        || c == 0xA0
        || c == 0x200B
        || c == 0xFEFF
        || (c > 0xFF && Character.isSpaceChar(c));
  }
}
