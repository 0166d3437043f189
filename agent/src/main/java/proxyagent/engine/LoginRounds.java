package proxyagent.engine;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.Attempt;
import proxyagent.http.Reply;

/** Runs one request's login without blocking, over whatever connections it takes. */
final class LoginRounds {
  /** A longer 407 body is not read: the next round gets a new connection. */
  static final int MAX_CHALLENGE_BODY = 1024 * 1024;

  final Attempt attempt;
  private final Call call;
  private final Upstream proxy;
  private final String method;
  private Link link;
  private KerberosQueue.@Nullable Order token;
  private @Nullable String header;
  private boolean reused;

  LoginRounds(Call call, Upstream proxy, Link link, String method, String target) {
    this.call = call;
    this.proxy = proxy;
    this.method = method;
    this.link = link;
    this.attempt = proxy.login().begin(target, link.loggedIn, link.certificate);
  }

  /** Returns true once {@link #header} is ready for a send on this link. */
  boolean prepare(Link next, Waits waits) throws IOException {
    if (next != link) {
      link = next;
      attempt.reconnected(next.certificate);
    }
    while (true) {
      if (token == null) {
        long delay = attempt.delayNanos();
        if (delay > 0) {
          waits.until(System.nanoTime() + delay);
          return false;
        } else if (!attempt.needsToken()) {
          header = attempt.authorization(method);
          reused = link.replies > 0 || link.idleSince != 0;
          return true;
        }
        token = proxy.kerberos(call.engine).order(call.timeoutNanos);
      }
      if (!token.deliver(attempt, waits)) {
        return false;
      }
      token = null;
    }
  }

  @Nullable String header() {
    return header;
  }

  /** Takes a 407; returns only if there is another round. */
  void challenged(Reply reply) throws IOException {
    link.loggedIn = false;
    attempt.challenged(reply.all("Proxy-Authenticate"));
  }

  /** Takes any final reply that is not the proxy's own 407. */
  void answered(Reply reply) {
    attempt.answered(reply.status());
    link.loggedIn |= attempt.bindsConnection();
    if (call.trace != null) {
      call.passed(Trace.Step.LOGIN, attempt.describe());
    }
  }

  /**
   * The connection ended without a word after a send.
   *
   * @return false if this request has sent the password as often as it may
   */
  boolean unanswered() {
    link.loggedIn = false;
    return attempt.unanswered(reused);
  }

  void abandon() {
    if (token != null) {
      token.cancel();
    }
    attempt.abandon();
  }
}
