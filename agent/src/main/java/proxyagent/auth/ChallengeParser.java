package proxyagent.auth;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Reads Proxy-Authenticate values (RFC 9110 §11.6.1). A comma separates both challenges and their
 * parameters, so each list element is told by its shape. An unreadable element is skipped, since it
 * may belong to a scheme that we would not use anyway.
 */
final class ChallengeParser {
  private final List<Challenge> challenges = new ArrayList<>();

  /** The parameters of the challenge being read. */
  private Map<String, String> parameters = new LinkedHashMap<>();

  private ChallengeParser() {}

  static List<Challenge> parse(List<String> headerValues) {
    ChallengeParser parser = new ChallengeParser();
    for (String value : headerValues) {
      for (int start = 0; start < value.length(); ) {
        int end = elementEnd(value, start);
        String element = value.substring(start, end);
        if (element.chars().allMatch(c -> c == '\t' || (c >= ' ' && c != 0x7f && c <= 0xff))) {
          parser.read(element.trim());
        }
        start = end + 1;
      }
    }
    return parser.challenges;
  }

  private static int elementEnd(String value, int start) {
    boolean quoted = false;
    for (int at = start; at < value.length(); at++) {
      char c = value.charAt(at);
      if (c == ',' && !quoted) {
        return at;
      } else if (c == '"') {
        quoted = !quoted;
      } else if (c == '\\' && quoted) {
        at++;
      }
    }
    return value.length();
  }

  private void read(String element) {
    int end = tokenEnd(element);
    if (end == 0) {
      return;
    }
    String rest = element.substring(end).trim();
    if (rest.startsWith("=")) {
      readParameter(element);
    } else if (rest.isEmpty() || element.charAt(end) <= ' ') {
      boolean token68 = rest.matches("[A-Za-z0-9._~+/-]++=*+");
      parameters = new LinkedHashMap<>();
      challenges.add(new Challenge(element.substring(0, end), token68 ? rest : null, parameters));
      if (!token68) {
        readParameter(rest);
      }
    }
  }

  private void readParameter(String text) {
    int end = tokenEnd(text);
    String rest = text.substring(end).trim();
    String value = end > 0 && rest.startsWith("=") ? unquote(rest.substring(1).trim()) : null;
    if (value != null) {
      parameters.putIfAbsent(text.substring(0, end).toLowerCase(Locale.ROOT), value);
    }
  }

  /** Null if the closing quote is missing. */
  private static @Nullable String unquote(String text) {
    if (!text.startsWith("\"")) {
      return text;
    }
    StringBuilder value = new StringBuilder();
    for (int at = 1; at < text.length(); at++) {
      char c = text.charAt(at);
      if (c == '"') {
        return value.toString();
      }
      value.append(c == '\\' && at + 1 < text.length() ? text.charAt(++at) : c);
    }
    return null;
  }

  private static int tokenEnd(String text) {
    int at = 0;
    while (at < text.length() && isTokenChar(text.charAt(at))) {
      at++;
    }
    return at;
  }

  private static boolean isTokenChar(char c) {
    return c > ' ' && c < 0x7f && "\"(),/:;<=>?@[\\]{}".indexOf(c) < 0;
  }
}
