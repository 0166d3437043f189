package proxyagent.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.cert.X509Certificate;
import java.text.Normalizer;
import java.util.Base64;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;

/** Basic (RFC 7617). It holds nothing about a request, so one serves all requests to a proxy. */
final class BasicHandshake implements LoginHandshake {
  private final Credentials credentials;
  private final String header;

  BasicHandshake(Credentials credentials) {
    this.credentials = credentials;
    byte[] pair = (credentials.user() + ":" + credentials.password()).getBytes(UTF_8);
    this.header = "Basic " + Base64.getEncoder().encodeToString(pair);
  }

  /** Returns a handshake with the credentials in NFC if a challenge has charset=UTF-8 (§2.1). */
  BasicHandshake suitedTo(List<Challenge> challenges) {
    for (Challenge challenge : challenges) {
      if (challenge.has("charset", "UTF-8")) {
        Credentials composed = composed(credentials);
        return composed.equals(credentials) ? this : new BasicHandshake(composed);
      }
    }
    return this;
  }

  static Credentials composed(Credentials credentials) {
    return new Credentials(
        Normalizer.normalize(credentials.user(), Normalizer.Form.NFC),
        Normalizer.normalize(credentials.password(), Normalizer.Form.NFC));
  }

  @Override
  public String next(String method, @Nullable X509Certificate proxyCertificate) {
    return header;
  }
}
