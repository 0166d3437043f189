package proxyagent.auth;

import java.io.File;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.Objects;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import proxyagent.config.AuthScheme;
import proxyagent.config.Credentials;
import proxyagent.config.Disabled;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;
import proxyagent.jdk.Jdk;

/** What is known about logging in to one HTTP proxy, shared by all requests to it. Thread-safe. */
public final class ProxyLogin {
  /** The most 407s that one request answers. NTLM after a wrong guess and a reconnect takes 3. */
  public static final int MAX_ROUNDS = 8;

  // The proxy's observed behaviours, as bits: an enum would be one more class to load at start.
  /** It needs a Kerberos token with every request, not once for each connection. */
  static final int NEEDS_TOKEN_PER_REQUEST = 1;

  /** It answers a request that has no login with 407, as most proxies do. */
  static final int CHALLENGES = 2;

  /** It has answered a request without credentials with 401, 403 or a close, and no 407. */
  static final int NEEDS_PREEMPTIVE_AUTH = 4;

  static final int REFUSES_WITH_401 = 8;

  /** It has closed after a 407 without saying so, and then answered on a new connection. */
  static final int CLOSES_AFTER_CHALLENGE = 16;

  /** It closed without a reply to the last preemptive password. It may simply be down. */
  static final int CLOSED_WITHOUT_REPLY = 32;

  /** Some request to it has been answered or abandoned. */
  static final int FIRST_REQUEST_DONE = 64;

  /** It has offered a scheme beside Negotiate that we could use. */
  static final int OFFERS_PASSWORD = 128;

  final ProxyUrl proxy;
  public final @Nullable Credentials credentials;
  final AuthScheme allowed;
  final boolean logsInByHeader;
  final Settings settings;

  private volatile @Nullable AuthScheme preemptiveScheme;
  private volatile @Nullable AuthScheme worked;
  private volatile String lastAccepted = "";
  private volatile int behaviours;

  private final boolean waitsToBeAsked;
  private @Nullable PasswordBudget budget;
  private final @Nullable LongSupplier clock;
  private @Nullable BasicHandshake basic;
  private @Nullable DigestNonces nonces;
  private @Nullable Kerberos kerberos;
  private @Nullable Boolean ownTickets;
  private @Nullable LoginAttempt firstRequest;
  private long firstRequestSince;

  /** For the proxy's login as it is now. */
  public ProxyLogin(ProxyUrl proxy, Settings settings) {
    this(proxy, settings, null, null);
  }

  /** As above, with a budget of its own and a stand-in for {@link System#nanoTime}. */
  ProxyLogin(
      ProxyUrl proxy,
      Settings settings,
      @Nullable PasswordBudget budget,
      @Nullable LongSupplier clock) {
    this.budget = budget;
    this.proxy = proxy;
    this.settings = settings;
    this.clock = clock;
    this.credentials = proxy.credentials();
    this.allowed = settings.proxyAuth();
    this.logsInByHeader = settings.logsInByHeader();
    this.waitsToBeAsked = logsInByHeader || settings.disabled().contains(Disabled.EARLY_LOGIN);
    if (allowed != AuthScheme.ANY) {
      preemptiveScheme =
          credentials != null || allowed == AuthScheme.NEGOTIATE || signsOn(allowed)
              ? allowed
              : null;
    } else if (credentials != null && !hasDomain()) {
      // Some proxies answer a request without a login with 401 or 403, and never with a challenge.
      preemptiveScheme = AuthScheme.BASIC;
    }
  }

  /** This, or if the login has changed, one for the new login that knows the same of the proxy. */
  public ProxyLogin current() {
    if (Objects.equals(credentials, proxy.credentials())) {
      return this;
    }
    ProxyLogin next = new ProxyLogin(proxy, settings);
    if (credentials != null) {
      next.behaviours = behaviours;
      next.preemptiveScheme = preemptiveScheme;
    }
    return next;
  }

  /**
   * Starts the login of one request.
   *
   * @param target as in the request line
   * @param connectionLoggedIn whether an earlier attempt bound the connection
   * @param proxyCertificate that of an https:// proxy, for channel binding
   */
  public LoginAttempt begin(
      String target, boolean connectionLoggedIn, @Nullable X509Certificate proxyCertificate) {
    return new LoginAttempt(
        this, target, connectionLoggedIn && !has(NEEDS_TOKEN_PER_REQUEST), proxyCertificate);
  }

  /** Whether this scheme uses Windows single sign-on (SSPI). */
  boolean signsOn(@Nullable AuthScheme scheme) {
    return isForWindowsUser(proxy)
        && (scheme == AuthScheme.NTLM || (scheme == AuthScheme.NEGOTIATE && !hasOwnTickets()));
  }

  static boolean isForWindowsUser(ProxyUrl proxy) {
    return Jdk.WINDOWS && proxy.login() == null;
  }

  /** Whether kinit has left tickets where the JDK looks. They win over single sign-on. */
  private synchronized boolean hasOwnTickets() {
    if (ownTickets == null) {
      String cache = settings.variable("KRB5CCNAME");
      String usual = "krb5cc_" + System.getProperty("user.name");
      ownTickets =
          (cache == null || cache.isEmpty())
              ? new File(System.getProperty("user.home"), usual).exists()
              : !(cache.startsWith("MSLSA:") || cache.startsWith("API:"));
    }
    return ownTickets;
  }

  boolean mayTakePassword() {
    return has(OFFERS_PASSWORD);
  }

  /** Null if there is no password. Refusals are tracked by host, whatever the scheme and port. */
  @Nullable PasswordTry passwordTry(String destination) {
    if (logsInByHeader || (credentials == null && !isForWindowsUser(proxy))) {
      return null;
    }
    int start = destination.lastIndexOf('/') + 1;
    int colon = destination.lastIndexOf(':');
    boolean hasPort = colon > start && !destination.endsWith("]");
    return new PasswordTry(
            budget(), proxy, destination.substring(start, hasPort ? colon : destination.length()))
        .forwarded(start > 0);
  }

  synchronized PasswordBudget budget() {
    budget = budget != null ? budget : PasswordBudget.of(credentials, settings);
    return budget;
  }

  /** The password, if only a KDC can take it. Otherwise the proxy's own scheme for it is used. */
  @Nullable Credentials passwordForKdc() {
    boolean needed = allowed == AuthScheme.NEGOTIATE || !has(OFFERS_PASSWORD);
    return needed && credentials != null && !credentials.password().isEmpty() ? credentials : null;
  }

  /** A request's target without its path. */
  static String destinationOf(String target) {
    int slashes = target.indexOf("://");
    int path = slashes < 0 ? -1 : target.indexOf('/', slashes + 3);
    return path < 0 ? target : target.substring(0, path);
  }

  /** Whether the status shows that the proxy passed the request on. Other errors may be its own. */
  static boolean wasLetThrough(String target, int status) {
    boolean tunnel = !target.contains("://");
    return status < 300 || (!tunnel && (status < 400 || status == 404 || status == 410));
  }

  boolean has(int behaviour) {
    return (behaviours & behaviour) != 0;
  }

  synchronized void note(int behaviour, boolean shown) {
    behaviours = shown ? behaviours | behaviour : behaviours & ~behaviour;
  }

  /** As {@link #note}, but never clears the bit. */
  synchronized void learn(int behaviour, boolean shown) {
    behaviours |= shown ? behaviour : 0;
  }

  /** The scheme to send preemptively; null to wait for a challenge. */
  @Nullable AuthScheme preemptiveScheme() {
    return waitsToBeAsked ? null : preemptiveScheme;
  }

  void setPreemptiveScheme(@Nullable AuthScheme scheme) {
    preemptiveScheme = scheme;
  }

  /** The scheme that the proxy last accepted. */
  @Nullable AuthScheme worked() {
    return worked;
  }

  void took(@Nullable AuthScheme scheme) {
    worked = scheme;
    preemptiveScheme = scheme;
  }

  /** Whether the last answered request went there. Proxies often ask for some sites only. */
  boolean isLastDestination(String destination) {
    return destination.equals(lastAccepted);
  }

  void answered(String destination) {
    lastAccepted = destination;
    note(CLOSED_WITHOUT_REPLY, false);
  }

  boolean hasDomain() {
    return credentials != null && credentials.user().indexOf('\\') > 0;
  }

  long now() {
    return clock == null ? System.nanoTime() : clock.getAsLong();
  }

  /** A new SPNEGO token. It may read files and ask the KDC; one thread may call it at a time. */
  byte[] kerberosToken() throws LoginFailure {
    if (kerberos == null) {
      kerberos = Kerberos.ifAvailable(this);
    }
    return kerberos.token(now());
  }

  /** Only one request tries preemptive Basic at first, in case the proxy needs another scheme. */
  synchronized boolean awaitsFirstRequest(LoginAttempt attempt, long longestWait) {
    if (firstRequest == null) {
      firstRequest = attempt;
      firstRequestSince = now();
    }
    return firstRequest != attempt
        && now() - firstRequestSince < Math.min(longestWait, PasswordTry.BRIEF_NANOS);
  }

  /** Starts a password scheme, from its challenges if the proxy has sent any. */
  synchronized LoginHandshake handshake(
      AuthScheme scheme, String target, List<Challenge> challenges) throws LoginFailure {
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
