package proxyagent.children;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The syntax of {@code JAVA_TOOL_OPTIONS}, as HotSpot reads it: white space separates options,
 * either kind of quote protects any part of one, and there is no escape character.
 */
public final class ToolOptions {
  static final String VARIABLE = "JAVA_TOOL_OPTIONS";

  /** One option, as it was written and as the JVM takes it. */
  public static final class Word {
    public final String written;
    public final String meaning;

    Word(String written, String meaning) {
      this.written = written;
      this.meaning = meaning;
    }
  }

  private ToolOptions() {}

  public static List<Word> split(@Nullable String text) {
    List<Word> words = new ArrayList<>();
    for (int at = 0; text != null && at < text.length(); at++) {
      int start = at;
      StringBuilder meaning = new StringBuilder();
      for (char quote = 0; at < text.length(); at++) {
        char c = text.charAt(at);
        if (quote == 0 && isSpace(c)) {
          break;
        } else if (quote == 0 && isQuote(c)) {
          quote = c;
        } else if (c == quote) {
          quote = 0;
        } else {
          meaning.append(c);
        }
      }
      if (at > start) {
        words.add(new Word(text.substring(start, at), meaning.toString()));
      }
    }
    return words;
  }

  public static String quote(String option) {
    boolean plain = option.chars().noneMatch(c -> isSpace((char) c) || isQuote((char) c));
    return plain ? option : '"' + option.replace("\"", "\"'\"'\"") + '"';
  }

  private static boolean isSpace(char c) {
    return c == ' ' || (c >= '\t' && c <= '\r');
  }

  private static boolean isQuote(char c) {
    return c == '"' || c == '\'';
  }
}
