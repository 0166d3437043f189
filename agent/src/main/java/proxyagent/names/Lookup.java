package proxyagent.names;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.net.InetAddress;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/** A lookup that runs while a route is opened. Only {@link #await} blocks. */
public final class Lookup {
  /** The longest that anybody waits for one. */
  static final long WAIT_NANOS = 2_000_000_000L;

  private final long start = System.nanoTime();
  private final long patienceNanos;
  private final boolean repeat;
  private final CountDownLatch done = new CountDownLatch(1);
  private volatile List<InetAddress> found = Collections.emptyList();
  private volatile long end;
  private volatile boolean unknownToTheSystem;

  /** A {@code repeat} follows a lookup of the same name that did not find it local. */
  Lookup(long patienceNanos, boolean repeat) {
    this.patienceNanos = patienceNanos;
    this.repeat = repeat;
  }

  /** Gives the answer; null is for a name that does not resolve. */
  public void finish(InetAddress @Nullable [] addresses) {
    found = addresses == null ? found : Immutable.list(addresses);
    end = System.nanoTime();
    done.countDown();
  }

  /** The same, for the answer of the system's own resolver. */
  void finishBySystem(InetAddress @Nullable [] addresses) {
    finish(addresses);
    unknownToTheSystem = addresses == null;
  }

  public boolean isUnknownToTheSystem() {
    return unknownToTheSystem;
  }

  /** Empty until there is an answer. */
  public List<InetAddress> addresses() {
    return found;
  }

  /** Whether it is still worth waiting for. */
  public boolean isPending() {
    return done.getCount() > 0 && System.nanoTime() - start < patienceNanos;
  }

  /** The same for a caller that fails without it, and so is patient also while others hang. */
  public boolean mayStillCome() {
    return done.getCount() > 0 && System.nanoTime() - start < WAIT_NANOS;
  }

  public boolean isRepeat() {
    return repeat;
  }

  boolean endedBefore(long time) {
    return done.getCount() == 0 && end - time < 0;
  }

  /** Waits until this long after its start. Like the JDK's own lookup, it ignores an interrupt. */
  public boolean await(long nanos) {
    long deadline = start + Math.min(nanos, patienceNanos);
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return done.await(deadline - System.nanoTime(), NANOSECONDS);
        } catch (InterruptedException e) {
          interrupted = true;
        }
      }
    } finally {
      if (interrupted) {
        Thread.currentThread().interrupt();
      }
    }
  }
}
