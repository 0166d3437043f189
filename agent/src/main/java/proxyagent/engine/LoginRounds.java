package proxyagent.engine;

import java.io.IOException;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.Attempt;
import proxyagent.http.Reply;

/** Runs one request's login without blocking, over whatever connections it takes. */
final class LoginRounds {
  /** A longer 407 body is not read: the next round gets a new connection. */
  static final int MAX_CHALLENGE_BODY = 1024 * 1024;

  final Attempt attempt;
  private final Call call;
  private final String method;
  private Link link;
  private @Nullable Errand<Optional<String>> computing;
  private @Nullable String header;

  LoginRounds(Call call, Upstream proxy, Link link, String method, String target) {
    this.call = call;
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
    if (computing == null) {
      long delay = attempt.delayNanos();
      if (delay > 0) {
        waits.until(System.nanoTime() + delay);
        return false;
      }
      if (!attempt.mayBlock()) {
        header = attempt.authorization(method);
        return true;
      }
      computing =
          new Errand<Optional<String>>(call.engine.workers(Workers.Kind.KERBEROS)) {
            @Override
            Optional<String> work() throws IOException {
              return Optional.ofNullable(attempt.authorization(method));
            }
          };
    }
    Errand<Optional<String>> errand = computing;
    if (!errand.isDone(waits)) {
      return false;
    }
    computing = null;
    header = errand.result().orElse(null);
    return true;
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
    attempt.accepted();
    link.loggedIn |= attempt.bindsConnection();
    if (call.trace != null) {
      call.passed(Trace.Step.LOGIN, attempt.describe());
    }
  }

  /** The connection ended without a word after a send. The next send may be on another. */
  void unanswered() {
    link.loggedIn = false;
  }

  void abandon() {
    // An attempt is for one thread at a time, and a worker may still be in it.
    if (computing == null) {
      attempt.abandon();
    } else {
      computing.whenDone(attempt::abandon);
    }
  }
}
