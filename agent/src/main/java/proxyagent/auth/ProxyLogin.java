package proxyagent.auth;

import java.security.cert.X509Certificate;
import java.util.List;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import proxyagent.config.AuthScheme;
import proxyagent.config.Credentials;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;

/** What is known about logging in to one HTTP proxy, shared by all requests to it. Thread-safe. */
public final class ProxyLogin {
  /** The most 407s that one request answers. NTLM after a wrong guess and a reconnect takes 3. */
  public static final int MAX_ROUNDS = 8;

  final ProxyUrl proxy;
  final @Nullable Credentials credentials;
  final AuthScheme allowed;
  final PasswordGuard guard = new PasswordGuard();

  /** The scheme that a request starts with; null to wait for a challenge. */
  volatile @Nullable AuthScheme opening;

  /** The scheme that the proxy took last. */
  volatile @Nullable AuthScheme worked;

  /** Where the last accepted request went. Proxies often ask for a login for some sites only. */
  volatile String lastAccepted = "";

  /** Set once the proxy has shown that it wants a Kerberos token with every request. */
  volatile boolean forgetsConnections;

  /** The status and the schemes of the last refusal, for the requests that are then held back. */
  volatile String lastRefusal = "";

  private final Settings settings;
  private final @Nullable LongSupplier clock;
  private @Nullable BasicHandshake basic;
  private @Nullable DigestNonces nonces;
  private @Nullable Kerberos kerberos;

  public ProxyLogin(ProxyUrl proxy, Settings settings) {
    this(proxy, settings, null);
  }

  /** As above, with a stand-in for {@link System#nanoTime}. */
  public ProxyLogin(ProxyUrl proxy, Settings settings, @Nullable LongSupplier clock) {
    this.proxy = proxy;
    this.settings = settings;
    this.clock = clock;
    this.credentials = proxy.credentials();
    this.allowed = settings.proxyAuth();
    if (allowed != AuthScheme.ANY) {
      opening = credentials != null || allowed == AuthScheme.NEGOTIATE ? allowed : null;
    } else if (credentials != null && !hasDomain()) {
      // Some proxies answer a request without a login with 401 or 403, and never with a challenge.
      opening = AuthScheme.BASIC;
    }
  }

  /**
   * Starts the login of one request.
   *
   * @param target as in the request line
   * @param connectionLoggedIn whether an earlier attempt bound the connection
   * @param proxyCertificate that of an https:// proxy, for channel binding
   */
  public Attempt begin(
      String target, boolean connectionLoggedIn, @Nullable X509Certificate proxyCertificate) {
    return new LoginAttempt(
        this, target, connectionLoggedIn && !forgetsConnections, proxyCertificate);
  }

  boolean hasDomain() {
    return credentials != null && credentials.user().indexOf('\\') > 0;
  }

  long now() {
    return clock == null ? System.nanoTime() : clock.getAsLong();
  }

  /** Returns whether this is news. */
  synchronized boolean openWith(AuthScheme scheme) {
    boolean changed = opening != scheme;
    opening = scheme;
    return changed;
  }

  /** Starts a scheme, from its challenges if the proxy has sent any. It never blocks. */
  synchronized Handshake handshake(AuthScheme scheme, String target, List<Challenge> challenges)
      throws LoginFailure {
    if (scheme == AuthScheme.NEGOTIATE) {
      if (kerberos == null) {
        kerberos = Kerberos.ifAvailable(proxy.host(), settings);
      }
      return new NegotiateHandshake(kerberos, this);
    }
    if (credentials == null) {
      throw new IllegalStateException(scheme + " was chosen without a password");
    }
    if (scheme == AuthScheme.NTLM) {
      return new NtlmHandshake(credentials, proxy.host());
    }
    if (scheme == AuthScheme.DIGEST) {
      if (nonces == null) {
        nonces = new DigestNonces();
      }
      return new DigestHandshake(credentials, target, nonces, challenges);
    }
    basic = (basic == null ? new BasicHandshake(credentials) : basic).suitedTo(challenges);
    return basic;
  }
}
