package proxyagent.auth;

import static java.util.Objects.requireNonNull;
import static proxyagent.auth.ProxyLogin.CHALLENGES;
import static proxyagent.auth.ProxyLogin.CLOSED_WITHOUT_REPLY;
import static proxyagent.auth.ProxyLogin.CLOSES_AFTER_CHALLENGE;
import static proxyagent.auth.ProxyLogin.FIRST_REQUEST_DONE;
import static proxyagent.auth.ProxyLogin.NEEDS_PREEMPTIVE_AUTH;
import static proxyagent.auth.ProxyLogin.NEEDS_TOKEN_PER_REQUEST;
import static proxyagent.auth.ProxyLogin.REFUSES_WITH_401;

import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.AuthScheme;
import proxyagent.jvm.Immutable;

/**
 * Proxy authentication for one request, over its 407 rounds. One thread uses it at a time.
 *
 * <p>In each round the caller waits until {@link #delayNanos} is zero, fetches a token if {@link
 * #needsToken}, sends the request with {@link #authorization}, and reports the outcome.
 */
public final class LoginAttempt {
  private final ProxyLogin login;
  private final String target;
  private final String destination;
  private @Nullable X509Certificate proxyCertificate;
  private boolean connectionLoggedIn;

  /** What the next send uses; null for no login. */
  private @Nullable AuthScheme scheme;

  private @Nullable LoginHandshake handshake;

  /** Whether the scheme was chosen from a 407 to this request, rather than preemptively. */
  private boolean asked;

  /** Created lazily, so that a request that gets no 407 loads fewer classes. */
  private @Nullable SchemeChoice choice;

  /** Null if there is no password, not even the one that Windows holds. */
  private final @Nullable PasswordTry password;

  /** The scheme that was not sent preemptively because the password may be wrong. */
  private @Nullable AuthScheme withheld;

  private @Nullable Tokens tokens;
  private int rounds;

  /** Whether the proxy has closed without a reply after we answered its challenge. */
  private boolean resent;

  LoginAttempt(
      ProxyLogin login,
      String target,
      boolean connectionLoggedIn,
      @Nullable X509Certificate proxyCertificate) {
    this.login = login;
    this.target = target;
    this.destination = ProxyLogin.destinationOf(target);
    this.connectionLoggedIn = connectionLoggedIn;
    this.proxyCertificate = proxyCertificate;
    this.scheme = login.preemptiveScheme();
    this.password = login.passwordTry(destination);
  }

  /**
   * If positive, wait this long and call again: other requests are testing the password.
   *
   * @param longestWait the longest that this request can wait for them, in nanoseconds
   */
  public long delayNanos(long longestWait) {
    if (!asked && handshake == null && tokens == null && scheme != null) {
      // While this request waited, another may have learned which scheme the proxy takes.
      scheme = login.preemptiveScheme();
    }
    boolean guess = !asked && scheme == AuthScheme.BASIC && login.allowed == AuthScheme.ANY;
    if (guess && !login.has(FIRST_REQUEST_DONE) && login.awaitsFirstRequest(this, longestWait)) {
      return PasswordTry.POLL_NANOS;
    }
    if (password != null) {
      password.waitAtMost(longestWait);
    }
    return Math.max(0, admit());
  }

  /** Whether the next send needs one of the {@link #tokens}. */
  public boolean needsToken() {
    return (scheme == AuthScheme.NEGOTIATE || login.signsOn(scheme))
        && !connectionLoggedIn
        && (tokens == null || !tokens.isReady());
  }

  public Tokens tokens() {
    tokens = tokens == null ? new Tokens(login, requireNonNull(scheme)) : tokens;
    return tokens;
  }

  /** Whether there is a password that the proxy may take in place of a Kerberos token. */
  public boolean canDoWithoutToken() {
    return login.allowed == AuthScheme.ANY
        && (asked ? choice().offersPasswordScheme() : login.mayTakePassword());
  }

  /** Moves on to the next scheme, and the round starts again. */
  public void doWithoutToken(LoginFailure why) throws LoginFailure {
    skip(requireNonNull(scheme), why);
  }

  /**
   * The Proxy-Authorization value for one send, or null for none. Each char stands for one byte.
   *
   * @param method the request's method, or HEAD for a probe that is sent in its place
   */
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
        // This method cannot wait. Sending no credentials costs a round, but no failed login.
        use(null);
        return null;
      }
      try {
        if (tokens != null) {
          handshake = tokens.take();
        } else if (handshake == null) {
          List<Challenge> challenges = asked ? choice().challenges(current) : Immutable.list();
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
   * Whether to send no password until challenged. Only a success after a 407 proves a password that
   * may be wrong. Sites that need no login also keep working while logins are paused.
   */
  private boolean opensWithoutPassword(boolean paused) {
    if (password == null || !needsPassword() || rounds > 0 || handshake != null) {
      return false;
    } else if (paused) {
      return !login.has(REFUSES_WITH_401);
    }
    return scheme != AuthScheme.NTLM
        && !login.has(NEEDS_PREEMPTIVE_AUTH)
        && !isKnownToNeedLogin(password)
        && (login.has(CLOSED_WITHOUT_REPLY) || password.isInDoubt(login.now()));
  }

  /** Some proxies send 401 and never 407. For them, a 401 for this site counts as a challenge. */
  private boolean isKnownToNeedLogin(PasswordTry sent) {
    return login.has(REFUSES_WITH_401) && sent.wasRefusedAtSite(login.now());
  }

  /** Moves on from a scheme for which no message can be made, such as Kerberos with no ticket. */
  private void skip(AuthScheme unusable, LoginFailure why) throws LoginFailure {
    choice().unusable(unusable, why);
    if (asked || login.allowed != AuthScheme.ANY) {
      chooseNext();
    } else {
      login.setPreemptiveScheme(null);
      use(null);
    }
  }

  /** Whether the last authorization only opens a handshake, so that a body would be wasted. */
  public boolean expectsChallenge() {
    return isForConnection() && sending() && !complete();
  }

  /** Whether the last authorization should need no further round, so that a body can be sent. */
  public boolean settled() {
    if (connectionLoggedIn) {
      return true;
    }
    boolean sameDestination = login.isLastDestination(destination);
    if (handshake == null) {
      return rounds == 0 && withheld == null && sameDestination && login.worked() == null;
    }
    if (!handshake.decisive()) {
      return false;
    }
    if (login.allowed != AuthScheme.ANY || scheme == AuthScheme.NTLM) {
      return true;
    }
    // Kerberos may still fall back to a password, and preemptive Basic to any scheme.
    return scheme == AuthScheme.NEGOTIATE
        ? password == null || login.worked() == scheme
        : asked || (sameDestination && login.worked() == scheme);
  }

  /** Takes the headers of a 407, and returns if there is another round. It never blocks. */
  public void challenged(List<String> proxyAuthenticateValues) throws LoginFailure {
    login.learn(CHALLENGES, handshake == null && !connectionLoggedIn);
    login.learn(CLOSES_AFTER_CHALLENGE, resent && !isForConnection());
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
      login.note(FIRST_REQUEST_DONE, true);
    }
  }

  private void nextRound() throws LoginFailure {
    AuthScheme current = scheme;
    LoginHandshake sent = handshake;
    if (connectionLoggedIn && current == AuthScheme.NEGOTIATE) {
      login.note(NEEDS_TOKEN_PER_REQUEST, true);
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
      // The proxy does not offer this scheme, so it did not check the password that was sent.
      if (current == AuthScheme.BASIC && password != null) {
        password.wentUnchecked();
        setback();
      }
      login.setPreemptiveScheme(null);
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
      moveOnFromRefused(current, sent.harmlessRefusal());
    } else if (carriedPassword) {
      setback();
    }
  }

  private void moveOnFromRefused(AuthScheme current, @Nullable LoginFailure harmless)
      throws LoginFailure {
    if (harmless != null) {
      choice().unusable(current, harmless);
      chooseNext();
      return;
    }
    // Another backend may check a stronger scheme. Try that if this one was only a guess.
    choice().refused(current, !asked && login.worked() != current);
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
    login.note(REFUSES_WITH_401, status == 401);
    login.note(NEEDS_PREEMPTIVE_AUTH, false);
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
      login.setPreemptiveScheme(best);
    }
  }

  private void use(@Nullable AuthScheme next) {
    scheme = next;
    handshake = null;
    tokens = null;
    if (!needsPassword()) {
      release();
    }
  }

  /** The next send is on another, new connection. */
  public void reconnected(@Nullable X509Certificate proxyCertificate) {
    this.proxyCertificate = proxyCertificate;
    connectionLoggedIn = false;
    if (handshake != null) {
      handshake.reconnected();
    }
    if (tokens != null) {
      tokens.reconnected();
    }
  }

  /** A final reply other than the proxy's own 407 came. */
  public void answered(int status) {
    boolean letThrough = ProxyLogin.wasLetThrough(target, status);
    login.learn(NEEDS_PREEMPTIVE_AUTH, (status == 401 || status == 403) && mayNeedPreemptiveAuth());
    login.answered(destination);
    login.learn(CLOSES_AFTER_CHALLENGE, resent && !isForConnection());
    if (password != null) {
      judge(password, letThrough);
    }
    if (handshake != null && sending() && complete()) {
      handshake.accepted();
      // Preemptive Basic may succeed only because the site needs no login.
      if (letThrough && (asked || scheme == login.preemptiveScheme())) {
        login.took(scheme);
      }
      connectionLoggedIn = isForConnection();
    } else if (expectsChallenge()) {
      // No login is needed here, and more probes would reach the origin.
      login.setPreemptiveScheme(null);
      use(null);
    }
    login.note(FIRST_REQUEST_DONE, true);
  }

  /** Whether the last request may have failed only because the password was withheld. */
  private boolean mayNeedPreemptiveAuth() {
    return withheld != null && rounds == 0 && !login.has(CHALLENGES);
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

  /**
   * A 401 or 403 came for a CONNECT, which is how some proxies ask for a password or refuse it.
   *
   * @return whether there is another round
   */
  public boolean turnedAway(int status) {
    if (withheld != null && rounds == 0 && (status == 401 || !login.has(CHALLENGES))) {
      rounds++;
      use(withheld);
      return true;
    } else if (status != 401 || refusedWith401() == null) {
      answered(status);
    }
    return false;
  }

  /** Takes the proxy's own 401. Returns what to tell the user, or null if no password had gone. */
  public @Nullable String refusedWith401() {
    if (scheme == null || !carriesPassword()) {
      return null;
    }
    choice().tried(scheme);
    refused(401);
    login.note(FIRST_REQUEST_DONE, true);
    return LoginAdvice.refusal(login.proxy) + " (401); " + LoginAdvice.checkPassword(login.proxy);
  }

  /**
   * The proxy closed the connection without replying.
   *
   * @param reused whether the connection was used or idle before, so the close may be unrelated
   * @return whether the login may go on, on a new connection
   */
  public boolean unanswered(boolean reused) {
    if (rounds == 0 && !reused) {
      // The proxy may be down. A request with no password can test that without a failed login.
      login.learn(NEEDS_PREEMPTIVE_AUTH, mayNeedPreemptiveAuth());
      login.note(CLOSED_WITHOUT_REPLY, carriesPassword());
    }
    if (password == null || rounds == 0 || !carriesPassword()) {
      return true;
    }
    boolean again = !resent;
    resent = true;
    if (again && reused && login.has(CLOSES_AFTER_CHALLENGE) && !isForConnection()) {
      return true;
    }
    if (login.has(CLOSED_WITHOUT_REPLY)) {
      // The proxy is up, so its earlier close on a preemptive password counts as a failure too.
      login.note(CLOSED_WITHOUT_REPLY, false);
      password.setback(PasswordTry.SILENCE);
    }
    if (!password.setback(PasswordTry.SILENCE) || !again) {
      release();
      return false;
    }
    return true;
  }

  /** After {@link #answered}: whether later requests on this connection need no login. */
  public boolean bindsConnection() {
    return connectionLoggedIn;
  }

  /** Ends an attempt that has no outcome. Safe at any time, also twice. */
  public void abandon() {
    release();
    login.note(FIRST_REQUEST_DONE, true);
  }

  /** For example "offered NTLM, Basic; used NTLM". */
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

  private boolean isForConnection() {
    return scheme == AuthScheme.NTLM || scheme == AuthScheme.NEGOTIATE;
  }

  /** Windows may put NTLM inside Negotiate. */
  private boolean needsPassword() {
    return scheme != null
        && (scheme != AuthScheme.NEGOTIATE || login.signsOn(scheme))
        && !connectionLoggedIn;
  }

  /** Whether the last send held the password, or something made from it. */
  private boolean carriesPassword() {
    return needsPassword() && complete();
  }

  /** Asks whether the password may be sent: 0 for yes, a delay if positive, no if negative. */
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
