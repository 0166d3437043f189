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

  /** Whether the last value proves who we are, and does not only open the handshake. */
  default boolean complete() {
    return true;
  }

  /** Whether a 407 to the last value could only be a refusal. */
  default boolean decisive() {
    return complete();
  }

  /** After a refusal that says nothing of the password: why this scheme is no use. Else null. */
  default @Nullable LoginFailure harmlessRefusal() {
    return null;
  }

  /** Forgets what belonged to the old connection. */
  default void reconnected() {}

  /** The proxy took the last value. */
  default void accepted() {}
}
