package proxyagent.jvm;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * A time limit that runs only while the JVM does. A peer is not late because a laptop slept, a
 * debugger stopped the JVM or its heap was being collected.
 *
 * <p>Whoever waits looks at it at short intervals, so a long gap between two looks is time in which
 * that thread could not run. One thread uses it at a time.
 */
public final class Deadline {
  /** The longest wait between two looks. */
  public static final long TICK_NANOS = 500_000_000;

  private final long longestGap;

  /** What a standstill counts for, so that even a JVM that keeps stalling gets to the end. */
  private final long standstill;

  private long left;
  private long lastLook = System.nanoTime();

  /** On Linux and macOS, only this clock goes on while the machine sleeps. */
  private long lastMillis = System.currentTimeMillis();

  private int standstills;

  public Deadline(long nanos) {
    this(nanos, TICK_NANOS);
  }

  /** For a thread that may block for {@code blockNanos} between two looks. */
  public Deadline(long nanos, long blockNanos) {
    this.left = nanos;
    this.longestGap = blockNanos + TICK_NANOS;
    this.standstill = Math.max(0, Math.min(nanos / 8, TICK_NANOS));
  }

  /** In nanoseconds; 0 or less once the time is up. */
  public long left() {
    long now = System.nanoTime();
    long millis = System.currentTimeMillis();
    long gap = now - lastLook;
    if (gap > longestGap || millis - lastMillis > longestGap / 1_000_000) {
      standstills++;
      gap = Math.min(gap, standstill);
    }
    left -= gap;
    lastLook = now;
    lastMillis = millis;
    return left;
  }

  /** How often the JVM has stood still so far. */
  public int standstills() {
    left();
    return standstills;
  }

  public boolean hasPassed() {
    return left() <= 0;
  }

  /** How long to wait before the next look. */
  public long nextWait() {
    return Math.min(left(), TICK_NANOS);
  }

  /** Leaves out the time since the last look. */
  public void skip() {
    lastLook = System.nanoTime();
    lastMillis = System.currentTimeMillis();
  }

  /** Returns false if the time is up first. */
  public boolean await(CountDownLatch done) throws InterruptedException {
    do {
      if (done.await(nextWait(), TimeUnit.NANOSECONDS)) {
        return true;
      }
    } while (!hasPassed());
    return done.getCount() == 0;
  }
}
