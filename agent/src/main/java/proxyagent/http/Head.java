package proxyagent.http;

import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** A message's start line and header fields, in their order and case. One char is one byte. */
public final class Head {
  private static final int MAX_LENGTH_DIGITS = 18;

  final String startLine;
  final List<String> names = new ArrayList<>();
  final List<String> values = new ArrayList<>();

  Head(String startLine) {
    this.startLine = startLine;
  }

  void add(String name, String value) {
    names.add(name);
    values.add(value);
  }

  /** A copy that lacks one field, and has this start line. */
  Head without(String name, String newStartLine) {
    Head copy = new Head(newStartLine);
    for (int i = 0; i < names.size(); i++) {
      if (!names.get(i).equalsIgnoreCase(name)) {
        copy.add(names.get(i), values.get(i));
      }
    }
    return copy;
  }

  /** The values of every field with this name. */
  public List<String> all(String name) {
    List<String> found = new ArrayList<>();
    for (int i = 0; i < names.size(); i++) {
      if (names.get(i).equalsIgnoreCase(name)) {
        found.add(values.get(i));
      }
    }
    return found;
  }

  /** The members of a comma-separated field, in lower case. */
  List<String> tokens(String name) {
    List<String> tokens = new ArrayList<>();
    for (String value : all(name)) {
      for (int from = 0; from < value.length(); ) {
        int comma = value.indexOf(',', from);
        int to = comma < 0 ? value.length() : comma;
        String token = value.substring(from, to).trim();
        if (!token.isEmpty()) {
          tokens.add(token.toLowerCase(Locale.ROOT));
        }
        from = to + 1;
      }
    }
    return tokens;
  }

  /** The Content-Length, or -1. Repeats must agree (RFC 9110 §8.6). */
  long contentLength() throws BadMessage {
    List<String> lengths = tokens("Content-Length");
    if (lengths.isEmpty() && all("Content-Length").isEmpty()) {
      return -1;
    }
    String first = lengths.isEmpty() ? "" : lengths.get(0);
    if (first.length() > MAX_LENGTH_DIGITS || !isDigits(first)) {
      throw new BadMessage("its Content-Length is not a number");
    }
    for (String other : lengths) {
      if (!other.equals(first)) {
        throw new BadMessage("it has several Content-Length values that differ");
      }
    }
    return Long.parseLong(first);
  }

  static boolean isDigits(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) < '0' || text.charAt(i) > '9') {
        return false;
      }
    }
    return !text.isEmpty();
  }

  /** RFC 9110 §5.6.2. */
  static boolean isTokenChar(int c) {
    return (c >= 'a' && c <= 'z')
        || (c >= 'A' && c <= 'Z')
        || (c >= '0' && c <= '9')
        || "-!#$%&'*+.^_`|~".indexOf(c) >= 0;
  }

  static boolean isToken(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (!isTokenChar(text.charAt(i))) {
        return false;
      }
    }
    return !text.isEmpty();
  }

  static void field(StringBuilder head, String name, String value) {
    head.append(name).append(": ").append(value).append("\r\n");
  }

  /** Ends a head with its blank line. */
  static byte[] finish(StringBuilder head) {
    return head.append("\r\n").toString().getBytes(StandardCharsets.ISO_8859_1);
  }
}
