package proxyagent.instrument.route;

import java.lang.reflect.Field;
import java.net.Authenticator;
import java.net.PasswordAuthentication;
import java.util.Map;
import java.util.WeakHashMap;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.AppsLogin;
import proxyagent.config.Credentials;
import proxyagent.config.ProxyUrl;

/**
 * Finds out whether the app has an account of its own for a proxy. One that logs in only when it is
 * challenged does not show that on the wire.
 */
final class AppsAccount {
  /** Each is asked once for a proxy, since it may put the question to the user. */
  private static final Map<Authenticator, Map<ProxyUrl, Boolean>> ASKED = new WeakHashMap<>();

  private AppsAccount() {}

  static boolean isAnotherThanOurs(ProxyUrl proxy) {
    Credentials ours = proxy.credentials();
    Authenticator authenticator = ours == null ? null : defaultAuthenticator();
    if (ours == null || authenticator == null) {
      return false;
    }
    Map<ProxyUrl, Boolean> answers;
    synchronized (ASKED) {
      answers = ASKED.computeIfAbsent(authenticator, each -> new ConcurrentHashMap<>());
    }
    // Set first, so that an authenticator that itself connects does not come round again.
    if (answers.putIfAbsent(proxy, false) == null) {
      String user = userFor(proxy);
      answers.put(proxy, user != null && !AppsLogin.isOurs(user, ours));
    }
    return answers.getOrDefault(proxy, false);
  }

  private static @Nullable String userFor(ProxyUrl proxy) {
    try {
      PasswordAuthentication login =
          Authenticator.requestPasswordAuthentication(
              proxy.host(),
              null,
              proxy.port(),
              "http",
              "",
              "basic",
              null,
              Authenticator.RequestorType.PROXY);
      return login == null ? null : login.getUserName();
    } catch (RuntimeException expectsARealRequest) {
      return null;
    }
  }

  /** Java 8 has no getter. */
  private static @Nullable Authenticator defaultAuthenticator() {
    try {
      Field field = Authenticator.class.getDeclaredField("theAuthenticator");
      field.setAccessible(true);
      return (Authenticator) field.get(null);
    } catch (ReflectiveOperationException e) {
      return null;
    }
  }
}
