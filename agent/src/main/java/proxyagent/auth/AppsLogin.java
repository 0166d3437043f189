package proxyagent.auth;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.UnsupportedEncodingException;
import java.net.URLDecoder;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;

/** A Proxy-Authorization that the app wrote itself. */
public final class AppsLogin {
  private AppsLogin() {}

  /**
   * Whether the agent may authenticate instead: the app sent no header, or one for the agent's own
   * user, perhaps after misreading the same proxy variable.
   */
  public static boolean givesWayTo(@Nullable Credentials ours, List<String> headerValues) {
    if (headerValues.isEmpty() || ours == null) {
      return headerValues.isEmpty();
    }
    List<Challenge> logins = ChallengeParser.parse(headerValues);
    String user = logins.size() == 1 ? userOf(logins.get(0)) : null;
    if (user == null) {
      return false;
    }
    String unicode = new String(user.getBytes(ISO_8859_1), UTF_8);
    return isOurs(user, ours) || isOurs(unicode, ours);
  }

  /** The user name, one byte in each char; null if the scheme does not reveal it. */
  private static @Nullable String userOf(Challenge login) {
    String token = login.token;
    if (!login.scheme.equalsIgnoreCase("Basic") || token == null) {
      return login.scheme.equalsIgnoreCase("Digest") ? login.get("username") : null;
    }
    try {
      return new String(Base64.getDecoder().decode(token), ISO_8859_1).split(":", -1)[0];
    } catch (IllegalArgumentException notBase64) {
      return null;
    }
  }

  /** Whether a user name is ours, perhaps mangled by a client, or is empty or "null". */
  public static boolean isOurs(String user, Credentials ours) {
    String name = ours.user();
    // A client may also drop the domain, or take + for a space.
    return user.isEmpty()
        || user.equals("null")
        || user.equalsIgnoreCase(name)
        || decoded(user).equalsIgnoreCase(name)
        || user.equalsIgnoreCase(name.replace('+', ' '))
        || user.equalsIgnoreCase(name.substring(name.indexOf('\\') + 1));
  }

  private static String decoded(String user) {
    try {
      return URLDecoder.decode(user.replace("+", "%2B"), "UTF-8").replace("\\\\", "\\");
    } catch (IllegalArgumentException | UnsupportedEncodingException notEncoded) {
      return user;
    }
  }
}
