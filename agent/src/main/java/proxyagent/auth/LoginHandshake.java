package proxyagent.auth;

import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One scheme's messages for one request; the defaults suit a scheme with a single message. {@link
 * LoginAttempt} chooses among the schemes.
 */
interface LoginHandshake {
  /** The next Proxy-Authorization value, or null to ask for a challenge. */
  @Nullable String next(String method, @Nullable X509Certificate proxyCertificate)
      throws LoginFailure;

  /**
   * Takes this scheme's challenges from a 407.
   *
   * @return false if they mean that the login was refused
   */
  default boolean answer(List<Challenge> challenges) throws LoginFailure {
    return false;
  }

  /** Whether the last value carried the credentials, rather than only opening the handshake. */
  default boolean complete() {
    return true;
  }

  /** Whether a 407 to the last value could only be a refusal. */
  default boolean decisive() {
    return complete();
  }

  /** Why the scheme was refused, if that does not count as a wrong password; otherwise null. */
  default @Nullable LoginFailure harmlessRefusal() {
    return null;
  }

  /** Forgets what belonged to the old connection. */
  default void reconnected() {}

  /** The proxy accepted the last value. */
  default void accepted() {}
}
