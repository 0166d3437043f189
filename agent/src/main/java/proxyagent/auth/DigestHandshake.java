package proxyagent.auth;

import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.DigestNonces.Nonce;
import proxyagent.config.Credentials;

/** Digest (RFC 7616): which nonce a request uses, and what a second challenge means. */
final class DigestHandshake implements LoginHandshake {
  private final Credentials credentials;
  private final String target;
  private final DigestNonces nonces;
  private @Nullable Nonce nonce;

  /** Whether the nonce came in a 407 to this request, rather than to an earlier one. */
  private boolean fresh;

  DigestHandshake(
      Credentials credentials, String target, DigestNonces nonces, List<Challenge> challenges)
      throws LoginFailure {
    this.credentials = credentials;
    this.target = target;
    this.nonces = nonces;
    fresh = !challenges.isEmpty();
    nonce = fresh ? nonces.from(DigestChallenge.strongest(challenges)) : nonces.borrow();
  }

  @Override
  public @Nullable String next(String method, @Nullable X509Certificate proxyCertificate)
      throws LoginFailure {
    if (nonce == null) {
      return null;
    }
    int count = nonce.count.incrementAndGet();
    return nonce.challenge.authorization(credentials, method, target, count, nonce.clientNonce);
  }

  @Override
  public boolean answer(List<Challenge> challenges) throws LoginFailure {
    if (challenges.isEmpty()) {
      return false;
    }
    DigestChallenge challenge = DigestChallenge.strongest(challenges);
    // A proxy that was restarted does not know an old nonce, and so does not call it stale.
    if (fresh && !challenge.stale()) {
      return false;
    }
    nonce = nonces.from(challenge);
    fresh = true;
    return true;
  }

  @Override
  public boolean complete() {
    return nonce != null;
  }

  @Override
  public boolean decisive() {
    return fresh;
  }

  @Override
  public void accepted() {
    if (nonce != null) {
      nonces.giveBack(nonce);
    }
    nonce = null;
    fresh = false;
  }
}
