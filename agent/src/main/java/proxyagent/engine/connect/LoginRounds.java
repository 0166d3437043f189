package proxyagent.engine.connect;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.LoginAttempt;
import proxyagent.http.Reply;
import proxyagent.io.Waits;

/** Runs one request's login without blocking, over whatever connections it takes. */
public final class LoginRounds {

  public final LoginAttempt attempt;
  private final Call call;
  private final Reporter reporter;
  private final Upstream proxy;
  private final String method;
  private Link link;
  private KerberosQueue.@Nullable TokenRequest token;
  private @Nullable String header;
  private @Nullable LoginDelay pause;
  private boolean reused;

  public LoginRounds(
      Call call, Reporter reporter, Upstream proxy, Link link, String method, String target)
      throws IOException {
    this.call = call;
    this.reporter = reporter;
    this.proxy = proxy;
    this.method = method;
    this.link = link;
    this.attempt = proxy.login().begin(target, link.isLoggedIn(), link.wire.peerCertificate());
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
    if (next != link) {
      link = next;
      cancelToken();
      attempt.reconnected(next.wire.peerCertificate());
    }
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
    attempt.challenged(reply.all("Proxy-Authenticate"));
  }

  /** Takes any final reply that is not the proxy's own 407. */
  public void answered(Reply reply) {
    String refusal = isProxysOwn401(reply) ? attempt.refusedWith401() : null;
    if (refusal != null) {
      reporter.warn(
          "407 " + proxy.url, Failures.refused(call, proxy.url, Trace.Step.LOGIN, refusal));
      return;
    }
    attempt.answered(reply.status());
    link.setLoggedIn(link.isLoggedIn() || attempt.bindsConnection());
    if (reporter.isTraced()) {
      reporter.passed(Trace.Step.LOGIN, attempt.describe());
    }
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
    return attempt.unanswered(reused);
  }

  public void abandon() {
    cancelToken();
    attempt.abandon();
  }

  private void cancelToken() {
    if (token != null) {
      token.cancel();
      token = null;
    }
  }
}
