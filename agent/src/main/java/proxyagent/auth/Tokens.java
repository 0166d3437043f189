package proxyagent.auth;

import java.security.cert.X509Certificate;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import proxyagent.config.AuthScheme;

/** One request's Kerberos or SSPI tokens. Making one blocks, so a worker does it. */
public final class Tokens {
  private final ProxyLogin login;
  private final AuthScheme scheme;
  private final @Nullable SignOnHandshake signOn;
  private byte @Nullable [] ready;

  Tokens(ProxyLogin login, AuthScheme scheme) {
    this.login = login;
    this.scheme = scheme;
    this.signOn = login.signsOn(scheme) ? new SignOnHandshake(scheme, login.proxy.host()) : null;
  }

  /** Returns a task that makes the next token, on any thread. */
  public Callable<byte[]> maker(@Nullable X509Certificate proxyCertificate) {
    return signOn == null ? login::kerberosToken : signOn.tokenMaker(proxyCertificate);
  }

  /** Whether that work may have to wait for a KDC. */
  public boolean mayAskKdc() {
    return scheme == AuthScheme.NEGOTIATE && (signOn == null || !signOn.isInNtlm());
  }

  public void use(byte[] token) {
    ready = token;
  }

  boolean isReady() {
    return ready != null;
  }

  /** The handshake that sends the token which is ready. */
  LoginHandshake take() {
    byte[] token = Objects.requireNonNull(ready);
    ready = null;
    return signOn == null ? new NegotiateHandshake(token, login.proxy.host()) : signOn.with(token);
  }

  /** Discards the token: it may belong to the old connection's challenge or certificate. */
  void reconnected() {
    ready = null;
  }
}
