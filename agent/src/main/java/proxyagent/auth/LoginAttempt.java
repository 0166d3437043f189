package proxyagent.auth;

import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.AuthScheme;

/** Takes one request from scheme to scheme, and tells the account's guard how each send went. */
final class LoginAttempt implements Attempt {
  private final ProxyLogin login;
  private final String target;
  private final String destination;
  private @Nullable X509Certificate proxyCertificate;
  private boolean connectionLoggedIn;

  /** What the next send uses; null for no login. */
  private @Nullable AuthScheme scheme;

  private @Nullable Handshake handshake;

  /** Whether the scheme was taken from a 407 to this request, and not from memory. */
  private boolean asked;

  /** Made at the first trouble, so that a request that needs none loads no more classes. */
  private @Nullable SchemeChoice choice;

  /** Null if there is no password. */
  private final @Nullable PasswordTry password;

  /** The scheme that this request would have opened with, had its password not been in doubt. */
  private @Nullable AuthScheme withheld;

  private byte @Nullable [] token;
  private int rounds;

  /** Whether a password that the proxy had asked for has gone unanswered. */
  private boolean resent;

  LoginAttempt(
      ProxyLogin login,
      String target,
      boolean connectionLoggedIn,
      @Nullable X509Certificate proxyCertificate) {
    this.login = login;
    this.target = target;
    int slashes = target.indexOf("://");
    int path = slashes < 0 ? -1 : target.indexOf('/', slashes + 3);
    this.destination = path < 0 ? target : target.substring(0, path);
    this.connectionLoggedIn = connectionLoggedIn;
    this.proxyCertificate = proxyCertificate;
    this.scheme = login.opening;
    this.password =
        login.credentials == null ? null : new PasswordTry(login.guard, login.proxy, host());
  }

  /** A proxy forbids a host, whatever the scheme and port. */
  private String host() {
    int start = destination.lastIndexOf('/') + 1;
    int colon = destination.lastIndexOf(':');
    boolean hasPort = colon > start && !destination.endsWith("]");
    return destination.substring(start, hasPort ? colon : destination.length());
  }

  @Override
  public long delayNanos() {
    if (!asked && handshake == null && scheme != null) {
      // While this request waited, another may have learned what the proxy wants.
      scheme = login.opening;
    }
    boolean guess = !asked && scheme == AuthScheme.BASIC && login.allowed == AuthScheme.ANY;
    if (guess && !login.scouted && login.awaitsScout(this)) {
      return PasswordTry.POLL_NANOS;
    }
    return Math.max(0, admit());
  }

  @Override
  public boolean needsToken() {
    return scheme == AuthScheme.NEGOTIATE && !connectionLoggedIn && token == null;
  }

  @Override
  public void useToken(byte[] token) {
    this.token = token;
  }

  @Override
  public boolean canDoWithoutToken() {
    return password != null
        && login.allowed == AuthScheme.ANY
        && (!asked || choice().offersPasswordScheme());
  }

  @Override
  public void doWithoutToken(LoginFailure why) throws LoginFailure {
    skip(AuthScheme.NEGOTIATE, why);
  }

  @Override
  public @Nullable String authorization(String method) throws LoginFailure {
    while (scheme != null && !connectionLoggedIn) {
      AuthScheme current = scheme;
      long verdict = admit();
      if (verdict <= 0 && opensWithoutPassword(verdict < 0)) {
        withheld = current;
        use(null);
        return null;
      } else if (verdict < 0 && password != null) {
        LoginFailure failure = password.heldBack(login.proxy, verdict);
        release();
        throw failure;
      } else if (verdict > 0 || needsToken()) {
        // Waiting is not possible here. A send with no login costs a round, but no refusal.
        use(null);
        return null;
      }
      try {
        if (token != null) {
          handshake = new NegotiateHandshake(token);
          token = null;
        } else if (handshake == null) {
          List<Challenge> challenges = asked ? choice().challenges(current) : List.of();
          handshake = login.handshake(current, target, challenges);
        }
        return handshake.next(method, proxyCertificate);
      } catch (LoginFailure unusable) {
        skip(current, unusable);
      }
    }
    return null;
  }

  /**
   * Only a success after a challenge proves a password, so one that is in doubt waits to be asked
   * for. That also keeps sites that need no login working through a pause.
   */
  private boolean opensWithoutPassword(boolean paused) {
    if (password == null || !needsPassword() || rounds > 0 || handshake != null) {
      return false;
    } else if (paused) {
      return !login.refusesWith401;
    }
    return scheme != AuthScheme.NTLM
        && !login.wantsPasswordUnasked
        && !isKnownToNeedLogin(password)
        && (login.wentSilent || password.isInDoubt());
  }

  /** An earlier 401 for this site is as good as a challenge, which such a proxy never sends. */
  private boolean isKnownToNeedLogin(PasswordTry sent) {
    return login.refusesWith401 && sent.wasRefusedAtSite();
  }

  /** Moves on from a scheme for which no message can be made, such as Kerberos with no ticket. */
  private void skip(AuthScheme unusable, LoginFailure why) throws LoginFailure {
    choice().unusable(unusable, why);
    if (asked || login.allowed != AuthScheme.ANY) {
      chooseNext();
    } else {
      login.opening = null;
      use(null);
    }
  }

  @Override
  public boolean expectsChallenge() {
    return scheme == AuthScheme.NTLM && sending() && !complete();
  }

  @Override
  public boolean settled() {
    if (connectionLoggedIn) {
      return true;
    }
    boolean familiar = destination.equals(login.lastAccepted);
    if (handshake == null) {
      return rounds == 0 && withheld == null && familiar && login.worked == null;
    }
    if (!handshake.decisive()) {
      return false;
    }
    if (login.allowed != AuthScheme.ANY || scheme == AuthScheme.NTLM) {
      return true;
    }
    // Kerberos may yet give way to a password, and an unasked Basic to any scheme.
    return scheme == AuthScheme.NEGOTIATE
        ? login.credentials == null || login.worked == scheme
        : asked || (familiar && login.worked == scheme);
  }

  @Override
  public void challenged(List<String> proxyAuthenticateValues) throws LoginFailure {
    login.challenges |= handshake == null && !connectionLoggedIn;
    login.closesAfterChallenge |= resent && scheme != AuthScheme.NTLM;
    try {
      choice().offered(ChallengeParser.parse(proxyAuthenticateValues));
      rounds++;
      nextRound();
      if (rounds > ProxyLogin.MAX_ROUNDS) {
        throw choice().endless(ProxyLogin.MAX_ROUNDS);
      }
    } catch (LoginFailure e) {
      release();
      throw e;
    } finally {
      login.scouted = true;
    }
  }

  private void nextRound() throws LoginFailure {
    AuthScheme current = scheme;
    Handshake sent = handshake;
    if (connectionLoggedIn && current == AuthScheme.NEGOTIATE) {
      login.forgetsConnections = true;
    }
    if (current == null || sent == null || connectionLoggedIn) {
      connectionLoggedIn = false;
      chooseNext();
      return;
    }
    SchemeChoice choice = choice();
    List<Challenge> challenges = choice.challenges(current);
    choice.tried(current);
    if (challenges.isEmpty() && choice.anyOffered() && !(asked && sent.complete())) {
      // A wrong guess at the scheme says nothing about the password, but it has gone out.
      if (current == AuthScheme.BASIC && password != null) {
        password.wentUnchecked();
        setback();
      }
      login.opening = null;
      chooseNext();
      return;
    }
    boolean carriedPassword = carriesPassword();
    boolean goesOn;
    try {
      if (current == AuthScheme.BASIC) {
        handshake = login.handshake(current, target, challenges);
      }
      goesOn = !sent.equals(handshake) || sent.answer(challenges);
    } catch (LoginFailure broken) {
      if (carriedPassword) {
        refused(407);
      }
      throw choice.broken(current, broken);
    }
    if (!goesOn) {
      moveOnFromRefused(current);
    } else if (carriedPassword) {
      setback();
    }
  }

  private void moveOnFromRefused(AuthScheme current) throws LoginFailure {
    if (current == AuthScheme.NEGOTIATE) {
      choice().unusable(current, NegotiateHandshake.refusal(login.proxy.host()));
      chooseNext();
      return;
    }
    // A stronger scheme may be checked elsewhere. It is worth a try if this one was only a guess.
    choice().refused(current, !asked && login.worked != current);
    if (choice().best() == null) {
      refused(407);
    } else {
      setback();
    }
    chooseNext();
  }

  private void setback() throws LoginFailure {
    if (password != null && !password.setback("407; " + choice().summary("tried"))) {
      throw choice().endless(rounds);
    }
  }

  private void refused(int status) {
    login.refusesWith401 = status == 401;
    login.wantsPasswordUnasked = false;
    if (password != null) {
      password.refused(status + "; " + choice().summary("tried"), login.now());
    }
  }

  private void chooseNext() throws LoginFailure {
    AuthScheme best = choice().best();
    if (best == null) {
      release();
      throw choice().failure();
    }
    asked = true;
    use(best);
    // Kerberos is remembered only once it has worked, since there may be no ticket.
    if (best != AuthScheme.NEGOTIATE) {
      login.opening = best;
    }
  }

  private void use(@Nullable AuthScheme next) {
    scheme = next;
    handshake = null;
    if (!needsPassword()) {
      release();
    }
  }

  @Override
  public void reconnected(@Nullable X509Certificate proxyCertificate) {
    this.proxyCertificate = proxyCertificate;
    connectionLoggedIn = false;
    if (handshake != null) {
      handshake.reconnected();
    }
  }

  @Override
  public void answered(int status) {
    boolean letThrough = wasLetThrough(status);
    login.wantsPasswordUnasked |= (status == 401 || status == 403) && mayWantPassword();
    login.lastAccepted = destination;
    login.wentSilent = false;
    login.closesAfterChallenge |= resent && scheme != AuthScheme.NTLM;
    if (password != null) {
      judge(password, letThrough);
    }
    if (handshake != null && sending() && complete()) {
      handshake.accepted();
      // An unasked Basic that passes may have gone to a site that needs no login.
      if (letThrough && (asked || scheme == login.opening)) {
        login.worked = scheme;
        login.opening = scheme;
      }
      connectionLoggedIn = scheme == AuthScheme.NTLM || scheme == AuthScheme.NEGOTIATE;
    } else if (expectsChallenge()) {
      // No login is needed here, and more probes would reach the origin.
      login.opening = null;
      use(null);
    }
    login.scouted = true;
  }

  /** A proxy makes many errors of its own before it looks at a login, or when it cannot. */
  private boolean wasLetThrough(int status) {
    boolean tunnel = !target.contains("://");
    return status < 300 || (!tunnel && (status < 400 || status == 404 || status == 410));
  }

  /** Whether the last send may have failed just because the password was kept from it. */
  private boolean mayWantPassword() {
    return withheld != null && rounds == 0 && !login.challenges;
  }

  private void judge(PasswordTry sent, boolean letThrough) {
    if (letThrough && carriesPassword() && (rounds > 0 || isKnownToNeedLogin(sent))) {
      sent.proven();
    } else if (letThrough && (carriesPassword() || scheme == null)) {
      sent.passed(scheme != null);
    } else {
      sent.close();
    }
  }

  @Override
  public boolean turnedAway(int status) {
    if (withheld != null && rounds == 0 && (status == 401 || !login.challenges)) {
      rounds++;
      use(withheld);
      return true;
    } else if (status == 401 && scheme != null && carriesPassword()) {
      choice().tried(scheme);
      refused(401);
      login.scouted = true;
    } else {
      answered(status);
    }
    return false;
  }

  @Override
  public boolean unanswered(boolean reused) {
    if (rounds == 0 && !reused) {
      // The proxy may be dead. Whether it is, a request with no password finds out for free.
      login.wantsPasswordUnasked |= mayWantPassword();
      login.wentSilent = carriesPassword();
    }
    if (password == null || rounds == 0 || !carriesPassword()) {
      return true;
    }
    boolean again = !resent;
    resent = true;
    if (again && reused && login.closesAfterChallenge && scheme != AuthScheme.NTLM) {
      return true;
    }
    if (login.wentSilent) {
      // It is alive, so the unasked password that it closed on counts too.
      login.wentSilent = false;
      password.setback(PasswordTry.SILENCE);
    }
    if (!password.setback(PasswordTry.SILENCE) || !again) {
      release();
      return false;
    }
    return true;
  }

  @Override
  public boolean bindsConnection() {
    return connectionLoggedIn;
  }

  @Override
  public void abandon() {
    release();
    login.scouted = true;
  }

  @Override
  public String describe() {
    if (scheme != null && (handshake != null || connectionLoggedIn)) {
      choice().tried(scheme);
    }
    return choice().summary("used");
  }

  private boolean sending() {
    return handshake != null && !connectionLoggedIn;
  }

  private boolean complete() {
    return handshake != null && handshake.complete();
  }

  private boolean needsPassword() {
    return scheme != null && scheme != AuthScheme.NEGOTIATE && !connectionLoggedIn;
  }

  /** Whether the last send held the password, or something made from it. */
  private boolean carriesPassword() {
    return needsPassword() && complete();
  }

  /** The guard's verdict, as {@link PasswordTry#ask} gives it. */
  private long admit() {
    return password != null && needsPassword() ? password.ask(login.now()) : 0;
  }

  private void release() {
    if (password != null) {
      password.end(login.now());
    }
  }

  private SchemeChoice choice() {
    if (choice == null) {
      choice = new SchemeChoice(login);
    }
    return choice;
  }
}
