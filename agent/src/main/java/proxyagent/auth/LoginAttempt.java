package proxyagent.auth;

import static java.util.Objects.requireNonNull;
import static proxyagent.auth.ProxyLogin.CHALLENGES;
import static proxyagent.auth.ProxyLogin.CLOSES_AFTER_CHALLENGE;
import static proxyagent.auth.ProxyLogin.FORGETS_CONNECTIONS;
import static proxyagent.auth.ProxyLogin.REFUSES_WITH_401;
import static proxyagent.auth.ProxyLogin.SCOUTED;
import static proxyagent.auth.ProxyLogin.WANTS_PASSWORD_UNASKED;
import static proxyagent.auth.ProxyLogin.WENT_SILENT;

import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.AuthScheme;
import proxyagent.jvm.Immutable;

/**
 * The login of one request, over its 407 rounds. One thread uses it at a time.
 *
 * <p>Each round is {@link #delayNanos} until it is zero, a token if it {@link #needsToken}, {@link
 * #authorization}, the send, and then one of the methods that take its outcome.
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

  /** Whether the scheme was taken from a 407 to this request, and not from memory. */
  private boolean asked;

  /** Made at the first trouble, so that a request that needs none loads no more classes. */
  private @Nullable SchemeChoice choice;

  /** Null if there is no password, not even the one that Windows holds. */
  private final @Nullable PasswordTry password;

  /** The scheme that this request would have opened with, had its password not been in doubt. */
  private @Nullable AuthScheme withheld;

  private @Nullable Tokens tokens;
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
    this.destination = ProxyLogin.destinationOf(target);
    this.connectionLoggedIn = connectionLoggedIn;
    this.proxyCertificate = proxyCertificate;
    this.scheme = login.opening();
    this.password = login.passwordTry(destination);
  }

  /**
   * If positive, wait so long and ask again: others are finding out if the password is right.
   *
   * @param longestWait what the request can spare for that
   */
  public long delayNanos(long longestWait) {
    if (!asked && handshake == null && tokens == null && scheme != null) {
      // While this request waited, another may have learned what the proxy wants.
      scheme = login.opening();
    }
    boolean guess = !asked && scheme == AuthScheme.BASIC && login.allowed == AuthScheme.ANY;
    if (guess && !login.has(SCOUTED) && login.awaitsScout(this, longestWait)) {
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
        // Waiting is not possible here. A send with no login costs a round, but no refusal.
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
   * Only a success after a challenge proves a password, so one that is in doubt waits to be asked
   * for. That also keeps sites that need no login working through a pause.
   */
  private boolean opensWithoutPassword(boolean paused) {
    if (password == null || !needsPassword() || rounds > 0 || handshake != null) {
      return false;
    } else if (paused) {
      return !login.has(REFUSES_WITH_401);
    }
    return scheme != AuthScheme.NTLM
        && !login.has(WANTS_PASSWORD_UNASKED)
        && !isKnownToNeedLogin(password)
        && (login.has(WENT_SILENT) || password.isInDoubt());
  }

  /** An earlier 401 for this site is as good as a challenge, which such a proxy never sends. */
  private boolean isKnownToNeedLogin(PasswordTry sent) {
    return login.has(REFUSES_WITH_401) && sent.wasRefusedAtSite();
  }

  /** Moves on from a scheme for which no message can be made, such as Kerberos with no ticket. */
  private void skip(AuthScheme unusable, LoginFailure why) throws LoginFailure {
    choice().unusable(unusable, why);
    if (asked || login.allowed != AuthScheme.ANY) {
      chooseNext();
    } else {
      login.openWith(null);
      use(null);
    }
  }

  /** Whether the last authorization only opens a handshake, so that a body would be wasted. */
  public boolean expectsChallenge() {
    return isForConnection() && sending() && !complete();
  }

  /** Whether no 407 that could be answered is to be expected for the last authorization. */
  public boolean settled() {
    if (connectionLoggedIn) {
      return true;
    }
    boolean familiar = login.isFamiliar(destination);
    if (handshake == null) {
      return rounds == 0 && withheld == null && familiar && login.worked() == null;
    }
    if (!handshake.decisive()) {
      return false;
    }
    if (login.allowed != AuthScheme.ANY || scheme == AuthScheme.NTLM) {
      return true;
    }
    // Kerberos may yet give way to a password, and an unasked Basic to any scheme.
    return scheme == AuthScheme.NEGOTIATE
        ? password == null || login.worked() == scheme
        : asked || (familiar && login.worked() == scheme);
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
      login.note(SCOUTED, true);
    }
  }

  private void nextRound() throws LoginFailure {
    AuthScheme current = scheme;
    LoginHandshake sent = handshake;
    if (connectionLoggedIn && current == AuthScheme.NEGOTIATE) {
      login.note(FORGETS_CONNECTIONS, true);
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
      login.openWith(null);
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
    // A stronger scheme may be checked elsewhere. It is worth a try if this one was only a guess.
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
    login.note(WANTS_PASSWORD_UNASKED, false);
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
      login.openWith(best);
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
    login.learn(WANTS_PASSWORD_UNASKED, (status == 401 || status == 403) && mayWantPassword());
    login.answered(destination);
    login.learn(CLOSES_AFTER_CHALLENGE, resent && !isForConnection());
    if (password != null) {
      judge(password, letThrough);
    }
    if (handshake != null && sending() && complete()) {
      handshake.accepted();
      // An unasked Basic that passes may have gone to a site that needs no login.
      if (letThrough && (asked || scheme == login.opening())) {
        login.took(scheme);
      }
      connectionLoggedIn = isForConnection();
    } else if (expectsChallenge()) {
      // No login is needed here, and more probes would reach the origin.
      login.openWith(null);
      use(null);
    }
    login.note(SCOUTED, true);
  }

  /** Whether the last send may have failed just because the password was kept from it. */
  private boolean mayWantPassword() {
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
    login.note(SCOUTED, true);
    return PasswordTry.refusal(login.proxy) + " (401); " + PasswordTry.advice(login.proxy);
  }

  /**
   * The connection ended without a word after a send.
   *
   * @param reused whether the proxy had answered on it before, and so may have closed it first
   * @return whether the login may go on, on a new connection
   */
  public boolean unanswered(boolean reused) {
    if (rounds == 0 && !reused) {
      // The proxy may be dead. Whether it is, a request with no password finds out for free.
      login.learn(WANTS_PASSWORD_UNASKED, mayWantPassword());
      login.note(WENT_SILENT, carriesPassword());
    }
    if (password == null || rounds == 0 || !carriesPassword()) {
      return true;
    }
    boolean again = !resent;
    resent = true;
    if (again && reused && login.has(CLOSES_AFTER_CHALLENGE) && !isForConnection()) {
      return true;
    }
    if (login.has(WENT_SILENT)) {
      // It is alive, so the unasked password that it closed on counts too.
      login.note(WENT_SILENT, false);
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

  /** The request ended with no verdict. Safe at any time, also twice. */
  public void abandon() {
    release();
    login.note(SCOUTED, true);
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
