package proxyagent.auth;

import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.AuthScheme;

/** Takes one request from scheme to scheme, and tells the proxy's guard how each send went. */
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

  private int rounds;
  private boolean admitted;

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
  }

  @Override
  public long delayNanos() {
    if (!asked && handshake == null && scheme != null) {
      // While this request waited, another may have learned what the proxy wants.
      scheme = login.opening;
    }
    return Math.max(0, admit());
  }

  @Override
  public boolean mayBlock() {
    return scheme == AuthScheme.NEGOTIATE && !connectionLoggedIn;
  }

  @Override
  public @Nullable String authorization(String method) throws LoginFailure {
    while (scheme != null && !connectionLoggedIn) {
      AuthScheme current = scheme;
      long verdict = admit();
      if (verdict < 0) {
        throw choice().heldBack(-verdict);
      }
      if (verdict > 0) {
        // Waiting is not possible here. A send with no login costs a round, but no refusal.
        use(null);
        return null;
      }
      try {
        if (handshake == null) {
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

  /** Moves on from a scheme for which no message can be made, such as Kerberos with no ticket. */
  private void skip(AuthScheme unusable, LoginFailure why) throws LoginFailure {
    release();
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
      return rounds == 0 && familiar && login.worked == null;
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
    try {
      choice().offered(ChallengeParser.parse(proxyAuthenticateValues));
      nextRound();
      if (++rounds > ProxyLogin.MAX_ROUNDS) {
        if (admitted) {
          refused(407);
        }
        throw choice().endless();
      }
    } catch (LoginFailure e) {
      release();
      throw e;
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
      // A wrong guess at the scheme says nothing about the password.
      login.opening = null;
      chooseNext();
      return;
    }
    if (current == AuthScheme.BASIC) {
      handshake = login.handshake(current, target, challenges);
      if (!sent.equals(handshake)) {
        return;
      }
    }
    try {
      if (sent.answer(challenges)) {
        return;
      }
    } catch (LoginFailure broken) {
      throw choice.broken(current, broken);
    }
    moveOnFromRefused(current);
  }

  private void moveOnFromRefused(AuthScheme current) throws LoginFailure {
    if (current == AuthScheme.NEGOTIATE) {
      choice().unusable(current, NegotiateHandshake.refusal(login.proxy.host()));
      chooseNext();
      return;
    }
    // A stronger scheme may be checked elsewhere. It is worth a try if this one was only a guess.
    choice().refused(current, !asked && login.worked != current);
    AuthScheme stronger = choice().best();
    // The first request to find that out keeps its place; else the others' refusals, which came
    // from the same guess, could start a pause before anyone has tried.
    if (stronger == null || stronger == AuthScheme.NEGOTIATE || !login.openWith(stronger)) {
      refused(407);
    }
    chooseNext();
  }

  private void refused(int status) {
    login.lastRefusal = status + "; " + choice().summary("tried");
    login.guard.refused(destination, login.now());
    release();
  }

  private void chooseNext() throws LoginFailure {
    AuthScheme best = choice().best();
    if (best == null) {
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
  public void accepted() {
    login.lastAccepted = destination;
    if (handshake != null && sending() && complete()) {
      handshake.accepted();
      if (needsPassword()) {
        login.guard.accepted(destination);
      }
      // An unasked Basic that passes may have gone to a site that needs no login.
      if (asked || scheme == login.opening) {
        login.worked = scheme;
        login.opening = scheme;
      }
      connectionLoggedIn = scheme == AuthScheme.NTLM || scheme == AuthScheme.NEGOTIATE;
    } else if (expectsChallenge()) {
      // No login is needed here, and more probes would reach the origin.
      login.opening = null;
      use(null);
    }
    release();
  }

  @Override
  public void unauthorized() {
    if (scheme != null && needsPassword() && complete()) {
      choice().tried(scheme);
      refused(401);
    }
    release();
  }

  @Override
  public boolean bindsConnection() {
    return connectionLoggedIn;
  }

  @Override
  public void abandon() {
    release();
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

  /** The guard's verdict, as {@link PasswordGuard#enter} gives it. */
  private synchronized long admit() {
    if (admitted || !needsPassword()) {
      return 0;
    }
    long verdict = login.guard.enter(destination, login.now());
    admitted = verdict == 0;
    return verdict;
  }

  /** Synchronized, since the thread that closes a socket may abandon its attempt. */
  private synchronized void release() {
    if (admitted) {
      admitted = false;
      login.guard.leave(destination);
    }
  }

  private SchemeChoice choice() {
    if (choice == null) {
      choice = new SchemeChoice(login);
    }
    return choice;
  }
}
