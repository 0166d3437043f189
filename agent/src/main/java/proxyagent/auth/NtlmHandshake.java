package proxyagent.auth;

import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;

/** NTLM over HTTP: three messages, which must all cross one connection. */
final class NtlmHandshake implements LoginHandshake {
  private static final SecureRandom RANDOM = new SecureRandom();

  private final Credentials credentials;
  private final String proxyHost;
  private @Nullable NtlmChallenge challenge;
  private boolean complete;
  private boolean reopened;

  NtlmHandshake(Credentials credentials, String proxyHost) {
    this.credentials = credentials;
    this.proxyHost = proxyHost;
  }

  @Override
  public String next(String method, @Nullable X509Certificate proxyCertificate)
      throws LoginFailure {
    byte[] message = NtlmMessages.negotiate();
    complete = challenge != null;
    if (challenge != null) {
      byte[] clientNonce = new byte[8];
      RANDOM.nextBytes(clientNonce);
      byte[] binding = proxyCertificate == null ? null : ChannelBinding.of(proxyCertificate);
      message =
          new NtlmMessages(credentials, "HTTP/" + proxyHost, binding)
              .authenticate(challenge, clientNonce, Instant.now());
      challenge = null;
    }
    return "NTLM " + Base64.getEncoder().encodeToString(message);
  }

  @Override
  public boolean answer(List<Challenge> challenges) throws LoginFailure {
    if (complete) {
      return false;
    }
    for (Challenge offered : challenges) {
      String token = offered.token;
      if (token != null) {
        challenge = NtlmChallenge.parse(token);
        return true;
      }
    }
    // Some proxies answer a connection's first request with their schemes, ignoring its header.
    if (reopened) {
      throw new LoginFailure("it sent no challenge in reply to the first message");
    }
    reopened = true;
    return true;
  }

  @Override
  public boolean complete() {
    return complete;
  }

  @Override
  public void reconnected() {
    challenge = null;
    complete = false;
  }
}
