package proxyagent.auth;

import static proxyagent.config.AuthScheme.ANY;
import static proxyagent.config.AuthScheme.BASIC;
import static proxyagent.config.AuthScheme.DIGEST;
import static proxyagent.config.AuthScheme.NEGOTIATE;
import static proxyagent.config.AuthScheme.NTLM;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import proxyagent.config.AuthScheme;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;

/** Picks the strongest scheme that is left for one request, or says why none is. */
final class SchemeChoice {
  private static final int MAX_NAMES_SHOWN = 8;
  private static final int MAX_NAME_LENGTH = 32;

  private final ProxyLogin login;

  /** Strongest first. */
  private final List<AuthScheme> left;

  private final Set<String> offered = new LinkedHashSet<>();
  private final Set<String> tried = new LinkedHashSet<>();
  private final List<LoginFailure> obstacles = new ArrayList<>();
  private List<Challenge> challenges = Immutable.list();
  private boolean passwordRefused;
  private boolean signedOn;

  SchemeChoice(ProxyLogin login) {
    this.login = login;
    // DOMAIN\ marks a Windows account, which Digest seldom knows.
    left =
        new ArrayList<>(
            login.hasDomain()
                ? Immutable.list(NEGOTIATE, NTLM, DIGEST, BASIC)
                : Immutable.list(NEGOTIATE, DIGEST, NTLM, BASIC));
    if (login.allowed != ANY) {
      left.retainAll(Immutable.list(login.allowed));
    }
    if (login.logsInByHeader) {
      left.clear();
    } else if (login.credentials == null) {
      left.removeIf(scheme -> scheme != NEGOTIATE && !login.signsOn(scheme));
    }
  }

  void offered(List<Challenge> latest) {
    challenges = latest;
    for (Challenge challenge : latest) {
      AuthScheme known = schemeOf(challenge.scheme);
      String name = known == null ? challenge.scheme : name(known);
      if (known != null || (offered.size() < MAX_NAMES_SHOWN && name.length() <= MAX_NAME_LENGTH)) {
        offered.add(name);
      }
    }
    login.learn(ProxyLogin.OFFERS_PASSWORD, offersPasswordScheme());
  }

  boolean anyOffered() {
    return !challenges.isEmpty();
  }

  /** The scheme's challenges in the latest 407. */
  List<Challenge> challenges(AuthScheme scheme) {
    return challenges.stream()
        .filter(c -> schemeOf(c.scheme) == scheme)
        .collect(Collectors.toList());
  }

  @Nullable AuthScheme best() {
    // Earlier 407s count too: one in mid-handshake often lists only that handshake's scheme.
    return left.stream().filter(s -> offered.contains(name(s))).findFirst().orElse(null);
  }

  boolean offersPasswordScheme() {
    return left.stream().anyMatch(s -> s != NEGOTIATE && offered.contains(name(s)));
  }

  void tried(AuthScheme scheme) {
    tried.add(name(scheme));
    signedOn |= login.signsOn(scheme);
  }

  void unusable(AuthScheme scheme, LoginFailure why) {
    Log.debug("{} is not usable with {}: {}", name(scheme), login.proxy, why.getMessage());
    left.remove(scheme);
    obstacles.add(why);
  }

  /** Rules out the weaker schemes: a refused password is not offered again in a plainer form. */
  void refused(AuthScheme scheme, boolean keepStronger) {
    passwordRefused = true;
    left.subList(keepStronger ? Math.max(0, left.indexOf(scheme)) : 0, left.size()).clear();
  }

  String summary(String verb) {
    String used = tried.isEmpty() ? "no login sent" : verb + " " + String.join(", ", tried);
    used += signedOn ? " by single sign-on" : "";
    return offered.isEmpty() ? used : "offered " + String.join(", ", offered) + "; " + used;
  }

  /** The error to report when {@link #best} returns null. */
  LoginFailure failure() {
    String status = " (407; " + summary("tried") + "); ";
    StringBuilder asides = new StringBuilder();
    obstacles.forEach(obstacle -> asides.append("; ").append(obstacle.getMessage()));
    if (passwordRefused) {
      return new LoginFailure.Refused(
          LoginAdvice.refusal(login.proxy) + status + checkPassword() + otherSchemes() + asides);
    }
    for (LoginFailure obstacle : obstacles) {
      // The KDC's word on the password says all.
      if (obstacle instanceof LoginFailure.Refused || obstacle instanceof LoginFailure.Paused) {
        return obstacle;
      }
    }
    if (login.logsInByHeader) {
      return new LoginFailure(
          "the proxy refused the Proxy-Authorization of proxy-header (407); check its value");
    }
    List<String> fixes = new ArrayList<>();
    obstacles.forEach(obstacle -> fixes.add(String.valueOf(obstacle.getMessage())));
    List<AuthScheme> known = offeredSchemes();
    if (login.allowed != ANY && !known.isEmpty() && !known.contains(login.allowed)) {
      fixes.add("proxy-auth allows only " + option(login.allowed) + ": set it to any");
    }
    boolean passwordHelps = offered.isEmpty() ? obstacles.isEmpty() : takesPassword(known);
    if (login.credentials == null && passwordHelps) {
      String fix = "give user:password in " + LoginAdvice.passwordSettings(login.proxy);
      fixes.add(LoginAdvice.missing(login.proxy, fix));
    }
    if (fixes.isEmpty()) {
      fixes.add("only Basic, Digest, NTLM and Negotiate are supported");
    }
    String start = offered.isEmpty() && !obstacles.isEmpty() ? "cannot log in; " : "";
    LoginFailure failure =
        new LoginFailure(
            (start.isEmpty() ? "the proxy requires a login" + status : start)
                + String.join("; ", fixes));
    if (!obstacles.isEmpty() && obstacles.get(0).getCause() != null) {
      failure.initCause(obstacles.get(0).getCause());
    }
    return failure;
  }

  private static boolean takesPassword(List<AuthScheme> schemes) {
    return schemes.stream().anyMatch(scheme -> scheme != NEGOTIATE);
  }

  LoginFailure broken(AuthScheme scheme, LoginFailure how) {
    String others = otherSchemes();
    return new LoginFailure(
        String.format(
            "the proxy's %s login is broken (407; %s): %s%s",
            name(scheme),
            summary("tried"),
            how.getMessage(),
            others.isEmpty() ? "; tell the proxy's administrator" : others));
  }

  LoginFailure endless(int rounds) {
    return new LoginFailure.Refused(
        String.format(
            "the proxy still asks for a login after %d rounds (407; %s); %s%s",
            rounds, summary("tried"), checkPassword(), otherSchemes()));
  }

  private String checkPassword() {
    return LoginAdvice.checkPassword(login.proxy);
  }

  private String otherSchemes() {
    List<String> untried =
        offeredSchemes().stream()
            .filter(scheme -> scheme != NEGOTIATE && !tried.contains(name(scheme)))
            .filter(scheme -> login.credentials != null || login.signsOn(scheme))
            .map(scheme -> "proxy-auth=" + option(scheme))
            .collect(Collectors.toList());
    return untried.isEmpty() ? "" : "; another scheme may work: " + String.join(" or ", untried);
  }

  private List<AuthScheme> offeredSchemes() {
    return Immutable.list(NEGOTIATE, DIGEST, NTLM, BASIC).stream()
        .filter(scheme -> offered.contains(name(scheme)))
        .collect(Collectors.toList());
  }

  private static @Nullable AuthScheme schemeOf(String name) {
    for (AuthScheme scheme : AuthScheme.values()) {
      if (scheme != ANY && scheme.name().equalsIgnoreCase(name)) {
        return scheme;
      }
    }
    return null;
  }

  private static String name(AuthScheme scheme) {
    return scheme == NTLM ? "NTLM" : scheme.name().charAt(0) + option(scheme).substring(1);
  }

  private static String option(AuthScheme scheme) {
    return scheme.name().toLowerCase(Locale.ROOT);
  }
}
