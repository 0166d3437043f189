package proxyagent.config;

import java.io.UnsupportedEncodingException;
import java.net.URLEncoder;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds the secrets in a URL as people write it, with a password pasted in unencoded. */
public final class Urls {
  private static final Pattern SCHEME = Pattern.compile("[A-Za-z][-+A-Za-z0-9]*://|(?i:file:)");
  private static final String HOST = "(\\[[^\\]]*]|[^\\s:/?#@&=\\[]+)(:[0-9]{1,5})?";

  private Urls() {}

  /**
   * The one way to print text that may be a URL, however malformed. All before the last {@code @}
   * may be a login, and a query or fragment may hold a token.
   */
  public static String mask(String text) {
    int start = endOfScheme(text);
    String rest = text.substring(start);
    int at = rest.lastIndexOf('@');
    String tail = rest.substring(at + 1);
    if (indexOfAny(rest, "?#") < at && !tail.matches("(?s)" + HOST + "/.*")) {
      // The @ may be in the query, and then so is what follows it.
      return text.substring(0, start) + "***";
    }
    int query = indexOfAny(tail, "?#");
    tail = query < tail.length() ? tail.substring(0, query + 1) + "***" : tail;
    if (text.startsWith("//", start - 2)) {
      // Text after the colon that is not a port may be a password that lost its "@host".
      tail = tail.replaceFirst("(?s)^([^/?#:\\[]{2,}):(?![0-9]*([/?#]|$)).*", "$1:***");
    }
    return text.substring(0, start) + (at < 0 ? "" : "***@") + tail;
  }

  /**
   * The URL without its login, so that no part of a password is looked up or sent as a path.
   *
   * @throws IllegalArgumentException if it is ambiguous; the message quotes nothing
   */
  public static String withoutLogin(String url) {
    int start = endOfScheme(url);
    String rest = url.substring(start);
    int end = indexOfAny(rest, "/?#");
    int first = rest.lastIndexOf('@', end);
    int last = rest.lastIndexOf('@');
    if (last == first) {
      return url.substring(0, start) + rest.substring(last + 1);
    }
    // The last @ is in the path or query, or else the password holds one of / ? #.
    Matcher server = Pattern.compile(HOST).matcher(rest.substring(first + 1, end));
    String before = rest.substring(0, last);
    if (!server.matches()) {
      if (!before.matches("(?s).*@.*[/?#].*")) {
        return url.substring(0, start) + rest.substring(last + 1);
      }
    } else if (before.indexOf(':') < 0
        || isLikelyAHost(server.group(1))
        || rest.substring(end).matches("/[^?#@]*\\?[^/#]*")) {
      return url.substring(0, start) + rest.substring(first + 1);
    }
    throw new IllegalArgumentException(
        "it is not clear which @ ends the login; in a password write / ? # as %2F %3F %23,"
            + " and after the host write @ as %40");
  }

  public static boolean isWeb(String url) {
    return url.regionMatches(true, 0, "http://", 0, 7)
        || url.regionMatches(true, 0, "https://", 0, 8);
  }

  /** Percent-encodes as a form does, in UTF-8. */
  public static String encode(String text) {
    try {
      return URLEncoder.encode(text, "UTF-8");
    } catch (UnsupportedEncodingException e) {
      throw new AssertionError(e);
    }
  }

  private static boolean isLikelyAHost(String host) {
    return host.equalsIgnoreCase("localhost") || host.startsWith("[") || host.contains(".");
  }

  private static int endOfScheme(String text) {
    Matcher scheme = SCHEME.matcher(text);
    return scheme.lookingAt() ? scheme.end() : 0;
  }

  /** The text's length if it has none of them. */
  private static int indexOfAny(String text, String characters) {
    int index = 0;
    while (index < text.length() && characters.indexOf(text.charAt(index)) < 0) {
      index++;
    }
    return index;
  }
}
