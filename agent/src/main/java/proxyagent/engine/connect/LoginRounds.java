package proxyagent.engine.connect;

import java.io.IOException;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.LoginAttempt;
import proxyagent.auth.LoginFailure;
import proxyagent.auth.ProxyLogin;
import proxyagent.config.Credentials;
import proxyagent.http.Reply;
import proxyagent.io.Waits;

/** Runs one request's login without blocking, over whatever connections it takes. */
public final class LoginRounds {

  private final Call call;
  private final Reporter reporter;
  private final Upstream proxy;
  private final String method;
  private final String target;
  private final LoginRefresh refresh;
  private @Nullable LoginAttempt attempt;
  private @Nullable Credentials credentials;
  private Link link;
  private KerberosQueue.@Nullable TokenRequest token;
  private @Nullable String header;
  private @Nullable LoginDelay pause;
  private boolean reused;

  public LoginRounds(
      Call call, Reporter reporter, Upstream proxy, Link link, String method, String target) {
    this.call = call;
    this.reporter = reporter;
    this.proxy = proxy;
    this.method = method;
    this.link = link;
    this.target = target;
    this.refresh = new LoginRefresh(proxy);
  }

  /** Only from when {@link #prepare} has returned true until the reply is reported. */
  public LoginAttempt attempt() {
    return Objects.requireNonNull(attempt);
  }

  /** The fields of proxy-header. */
  public List<Map.Entry<String, String>> extraFields() {
    return proxy.settings.proxyHeaders();
  }

  /**
   * How long a connect may wait while others test the password: a quarter of one hop's share of the
   * timeout. A PAC script's list is not known here, and counts as two hops.
   */
  static long longestWait(Call call) {
    int hops = call.route.hops().size();
    return call.timeoutNanos / 4 / (hops == 0 ? 2 : hops);
  }

  /** Returns true once {@link #header} is ready for a send on this link. */
  public boolean prepare(Link next, Waits waits) throws IOException {
    if (next != link && attempt != null) {
      cancelToken();
      attempt.reconnected(next.wire.peerCertificate());
    }
    link = next;
    while (true) {
      if (attempt == null) {
        if (!refresh.isReady(waits)) {
          return false;
        }
        ProxyLogin login = proxy.login();
        credentials = login.credentials;
        attempt = login.begin(target, link.isLoggedIn(), link.wire.peerCertificate());
      }
      try {
        return prepareSend(attempt, waits);
      } catch (LoginFailure e) {
        startOverOrThrow(e);
      }
    }
  }

  /** A password that was refused may have been changed where it is kept. */
  private void startOverOrThrow(LoginFailure e) throws LoginFailure {
    boolean paused = e instanceof LoginFailure.Paused;
    if (!(paused || e instanceof LoginFailure.Refused) || !startsOver(e, paused)) {
      throw e;
    }
  }

  private boolean startsOver(IOException refusal, boolean paused) {
    boolean again = refresh.retries(credentials, refusal, paused);
    if (again) {
      abandon();
      attempt = null;
    }
    return again;
  }

  private boolean prepareSend(LoginAttempt attempt, Waits waits) throws IOException {
    while (true) {
      if (pause != null && !pause.isOver(waits)) {
        return false;
      }
      pause = null;
      if (token == null) {
        long delay = attempt.delayNanos(longestWait(call));
        if (delay > 0) {
          pause = new LoginDelay(delay);
          continue;
        } else if (!attempt.needsToken()) {
          header = attempt.authorization(method);
          reused = link.mayBeStale();
          return true;
        }
        token =
            proxy
                .kerberos()
                .order(attempt.tokens(), link.wire.peerCertificate(), call.timeoutNanos);
      }
      if (!token.deliver(attempt, waits)) {
        return false;
      }
      token = null;
    }
  }

  public @Nullable String header() {
    return header;
  }

  /** Takes a 407; returns only if there is another round. */
  public void challenged(Reply reply) throws IOException {
    link.setLoggedIn(false);
    try {
      attempt().challenged(reply.all("Proxy-Authenticate"));
    } catch (LoginFailure e) {
      startOverOrThrow(e);
    }
  }

  /** Takes a 401 or 403 to a CONNECT; returns only if there is another round. */
  void turnedAway(Reply reply) throws RouteFailure {
    if (!attempt().turnedAway(reply.status())) {
      RouteFailure failure = Failures.refusedConnect(call, proxy.url, reply);
      if (reply.status() != 401 || !startsOver(failure, false)) {
        throw failure;
      }
    }
  }

  /**
   * Takes any other final reply.
   *
   * @param mayResend whether the request could be sent again
   * @return whether it is to be, with a changed password
   */
  public boolean answered(Reply reply, boolean mayResend) {
    LoginAttempt sent = attempt();
    String refusal = isProxysOwn401(reply) ? sent.refusedWith401() : null;
    if (refusal != null) {
      RouteFailure failure = Failures.refused(call, proxy.url, Trace.Step.LOGIN, refusal);
      boolean again = startsOver(failure, false) && mayResend;
      if (!again) {
        reporter.warn("407 " + proxy.url, failure);
      }
      return again;
    }
    sent.answered(reply.status());
    link.setLoggedIn(link.isLoggedIn() || sent.bindsConnection());
    if (reporter.isTraced()) {
      reporter.passed(Trace.Step.LOGIN, sent.describe());
    }
    return false;
  }

  /** Tinyproxy answers a wrong password with 401. An origin's 401 would have a Via header. */
  private static boolean isProxysOwn401(Reply reply) {
    return reply.status() == 401
        && reply.all("Via").isEmpty()
        && String.join(",", reply.all("Server")).startsWith("tinyproxy");
  }

  /**
   * The proxy closed the connection without replying.
   *
   * @return false if this request has sent the password as often as it may
   */
  public boolean unanswered() {
    link.setLoggedIn(false);
    return attempt().unanswered(reused);
  }

  public void abandon() {
    cancelToken();
    if (attempt != null) {
      attempt.abandon();
    }
  }

  private void cancelToken() {
    if (token != null) {
      token.cancel();
      token = null;
    }
  }
}
