package proxyagent.engine.connect;

import java.io.IOException;
import java.security.cert.X509Certificate;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.LoginAttempt;
import proxyagent.auth.LoginFailure;
import proxyagent.auth.Tokens;
import proxyagent.io.BlockingStep;
import proxyagent.io.Waits;
import proxyagent.io.Workers;
import proxyagent.jvm.Deadline;
import proxyagent.jvm.Shortage;

/**
 * Makes one proxy's Kerberos tokens in turn, so that a silent KDC holds one worker however many
 * connects wait. The JDK gives such a KDC 90 s, and cannot be interrupted. Windows's NTLM tokens
 * need no KDC, and pass the queue.
 */
final class KerberosQueue implements Executor {
  /** The longest wait for a token where a password would do too. */
  private static final long TIMEOUT_NANOS = 3_000_000_000L;

  private final Workers workers;
  private final Queue<Runnable> waiting = new ArrayDeque<>();
  private boolean busy;

  /** Whether a token was given up on, and none has been made since. */
  private volatile boolean stalled;

  KerberosQueue(Workers workers) {
    this.workers = workers;
  }

  TokenRequest order(Tokens tokens, @Nullable X509Certificate proxyCertificate, long timeoutNanos) {
    Callable<byte[]> maker = tokens.maker(proxyCertificate);
    BlockingStep<byte[]> step =
        tokens.mayAskKdc()
            ? new BlockingStep<>(this, () -> make(maker))
            : new BlockingStep<>(workers.of(Workers.Kind.SIGN_ON), maker);
    // A quarter leaves time for the other scheme, also in one proxy's share of a failover list.
    return new TokenRequest(tokens, step, stalled ? 0 : Math.min(TIMEOUT_NANOS, timeoutNanos / 4));
  }

  @Override
  public synchronized void execute(Runnable order) {
    if (busy) {
      waiting.add(order);
    } else {
      workers.of(Workers.Kind.KERBEROS).execute(() -> drain(order));
      busy = true;
    }
  }

  private byte[] make(Callable<byte[]> maker) throws Exception {
    Shortage.checkDescriptors();
    byte[] token = maker.call();
    stalled = false;
    return token;
  }

  private void drain(Runnable first) {
    for (Runnable order = first; order != null; order = next()) {
      order.run();
    }
  }

  private synchronized @Nullable Runnable next() {
    Runnable order = waiting.poll();
    busy = order != null;
    return order;
  }

  /** One request's wait for one token. */
  final class TokenRequest {
    private final Tokens tokens;
    private final BlockingStep<byte[]> step;
    private final Deadline deadline;

    private TokenRequest(Tokens tokens, BlockingStep<byte[]> step, long timeout) {
      this.tokens = tokens;
      this.step = step;
      deadline = new Deadline(timeout);
    }

    /** Returns true once the attempt has its token, or has been told why there is none. */
    boolean deliver(LoginAttempt attempt, Waits waits) throws IOException {
      if (step.isDone(waits)) {
        try {
          tokens.use(step.result());
        } catch (LoginFailure none) {
          attempt.doWithoutToken(none);
        }
        return true;
      } else if (!tokens.mayAskKdc()
          || !attempt.canDoWithoutToken()
          || !waits.hasReached(deadline)) {
        return false;
      }
      stalled = true;
      cancel();
      attempt.doWithoutToken(
          new LoginFailure("Kerberos gave no ticket in time: check that the KDC can be reached"));
      return true;
    }

    /** A call that has already started runs on, and clears {@code stalled} if it succeeds. */
    void cancel() {
      synchronized (KerberosQueue.this) {
        waiting.remove(step);
      }
    }
  }
}
