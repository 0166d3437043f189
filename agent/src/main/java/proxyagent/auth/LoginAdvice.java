package proxyagent.auth;

import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;
import proxyagent.config.LoginSource;
import proxyagent.config.ProxyUrl;

/** The parts of messages that say whose login was refused, and where to correct it. */
public final class LoginAdvice {
  private LoginAdvice() {}

  static String refusal(ProxyUrl url) {
    if (ProxyLogin.isForWindowsUser(url)) {
      return "the proxy refused the login of the Windows user";
    }
    Credentials credentials = url.credentials();
    // A name with no password is usually a token, and so a secret itself.
    return credentials == null || credentials.password().isEmpty()
        ? "the proxy refused the login"
        : "the proxy refused the login of user " + credentials.user().replaceAll("\\p{Cc}", "?");
  }

  static String checkPassword(ProxyUrl url) {
    String fix =
        ProxyLogin.isForWindowsUser(url)
            ? "if the password has changed, log on to Windows again, or give user:password in "
            : "check the password in ";
    return fix + passwordSettings(url) + blankHint(url.credentials());
  }

  /** A password may end with a blank, but mostly it is that of cmd's {@code echo a:b > file}. */
  private static String blankHint(@Nullable Credentials credentials) {
    String login = credentials == null ? "" : credentials.user() + ':' + credentials.password();
    return login.equals(login.trim()) ? "" : " (the login starts or ends with a blank)";
  }

  /** The fix for a proxy that has no password: why its command gave none, or else this. */
  public static String missing(ProxyUrl url, String usualFix) {
    LoginSource login = url.login();
    String failure = login == null ? null : login.failure();
    return failure != null ? failure : usualFix;
  }

  /** The settings from which this proxy's password may come. */
  public static String passwordSettings(ProxyUrl url) {
    LoginSource login = url.login();
    if (login != null && login.canChange()) {
      return login.origin();
    }
    return url.setting().equals("pac") ? "proxy-user" : url.setting() + " or proxy-user";
  }
}
