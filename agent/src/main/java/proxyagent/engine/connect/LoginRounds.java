package proxyagent.engine.connect;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.LoginAttempt;
import proxyagent.http.Reply;
import proxyagent.io.Waits;

/** Runs one request's login without blocking, over whatever connections it takes. */
public final class LoginRounds {

  public final LoginAttempt attempt;
  private final long timeoutNanos;
  private final Reporter reporter;
  private final Upstream proxy;
  private final String method;
  private Link link;
  private KerberosQueue.@Nullable Order token;
  private @Nullable String header;
  private boolean reused;

  public LoginRounds(
      Call call, Reporter reporter, Upstream proxy, Link link, String method, String target)
      throws IOException {
    this.timeoutNanos = call.timeoutNanos;
    this.reporter = reporter;
    this.proxy = proxy;
    this.method = method;
    this.link = link;
    this.attempt = proxy.login().begin(target, link.isLoggedIn(), link.wire.peerCertificate());
  }

  /** Returns true once {@link #header} is ready for a send on this link. */
  public boolean prepare(Link next, Waits waits) throws IOException {
    if (next != link) {
      link = next;
      attempt.reconnected(next.wire.peerCertificate());
    }
    while (true) {
      if (token == null) {
        long delay = attempt.delayNanos();
        if (delay > 0) {
          waits.until(System.nanoTime() + delay);
          return false;
        } else if (!attempt.needsToken()) {
          header = attempt.authorization(method);
          reused = link.mayBeStale();
          return true;
        }
        token = proxy.kerberos().order(timeoutNanos);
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
    attempt.answered(reply.status());
    link.setLoggedIn(link.isLoggedIn() || attempt.bindsConnection());
    if (reporter.isTraced()) {
      reporter.passed(Trace.Step.LOGIN, attempt.describe());
    }
  }

  /**
   * The connection ended without a word after a send.
   *
   * @return false if this request has sent the password as often as it may
   */
  public boolean unanswered() {
    link.setLoggedIn(false);
    return attempt.unanswered(reused);
  }

  public void abandon() {
    if (token != null) {
      token.cancel();
    }
    attempt.abandon();
  }
}
