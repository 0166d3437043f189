package proxyagent.names;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.net.InetAddress;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/** A lookup that may run on while a route is opened. Only {@link #await} blocks. */
public final class Lookup {
  /** How long after its start an answer can still change a connect's route. */
  public static final long LATE_NANOS = 2_000_000_000L;

  /** False for Netty's resolver, which has its own servers, and never answers once closed. */
  final boolean byJdk;

  private final long start = System.nanoTime();
  private final @Nullable InetAddress earlier;
  private final boolean repeat;
  private final CountDownLatch done = new CountDownLatch(1);
  private volatile List<InetAddress> found = Collections.emptyList();
  private volatile long end;

  Lookup(@Nullable Lookup last, boolean byJdk) {
    this.byJdk = byJdk;
    this.earlier = last == null ? null : last.isDone() ? last.address() : last.earlier;
    this.repeat = last != null && last.isDone();
  }

  /** Gives the answer; null is for a name that does not resolve. */
  public void finish(InetAddress @Nullable [] addresses) {
    found = addresses == null ? found : Immutable.list(addresses);
    end = System.nanoTime();
    done.countDown();
  }

  /** Empty until there is an answer. */
  public List<InetAddress> addresses() {
    return found;
  }

  /** The first of those, which decides the route. */
  public @Nullable InetAddress address() {
    return found.isEmpty() ? null : found.get(0);
  }

  public boolean isDone() {
    return done.getCount() == 0;
  }

  /** Whether it is still running, and its answer could still change the route. */
  public boolean isPending() {
    return !isDone() && System.nanoTime() - start < LATE_NANOS;
  }

  /** Whether an earlier lookup of the name has come to an end. */
  public boolean isRepeat() {
    return repeat;
  }

  /** The address that the earlier lookup found, or null. */
  public @Nullable InetAddress earlier() {
    return earlier;
  }

  boolean endedBefore(long time) {
    return isDone() && end - time < 0;
  }

  /** Waits until this long after its start. Like the JDK's own lookup, it ignores an interrupt. */
  public boolean await(long nanos) {
    boolean interrupted = false;
    try {
      while (true) {
        try {
          return done.await(nanos - (System.nanoTime() - start), NANOSECONDS);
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
