package proxyagent.auth;

import java.security.cert.X509Certificate;
import java.util.Base64;
import org.jspecify.annotations.Nullable;

/** Negotiate (RFC 4559) with Kerberos, which takes a single message. */
final class NegotiateHandshake implements LoginHandshake {
  private final byte[] token;
  private final String proxyHost;

  NegotiateHandshake(byte[] token, String proxyHost) {
    this.token = token;
    this.proxyHost = proxyHost;
  }

  @Override
  public LoginFailure harmlessRefusal() {
    return new LoginFailure(
        "the proxy refused the Kerberos ticket for HTTP/"
            + proxyHost
            + ": check the clock and that this is the proxy's own name, then run kinit");
  }

  @Override
  public String next(String method, @Nullable X509Certificate proxyCertificate) {
    return "Negotiate " + Base64.getEncoder().encodeToString(token);
  }
}
