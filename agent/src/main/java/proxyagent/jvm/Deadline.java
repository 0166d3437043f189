package proxyagent.jvm;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/**
 * A timeout that leaves out JVM pauses. A peer is not late because a laptop slept, a debugger
 * stopped the JVM or its heap was being collected.
 *
 * <p>The waiting thread checks it at short intervals, so a long gap between two checks means that
 * the thread could not run. One thread uses it at a time.
 */
public final class Deadline {
  /** The longest wait between two checks. */
  public static final long TICK_NANOS = 500_000_000;

  private final long longestGap;

  /** How much time a pause counts as, so that a JVM that keeps pausing still times out. */
  private final long standstill;

  private long left;
  private long lastCheck = System.nanoTime();

  /** On Linux and macOS, only this clock goes on while the machine sleeps. */
  private long lastMillis = System.currentTimeMillis();

  private int standstills;

  public Deadline(long nanos) {
    this(nanos, TICK_NANOS);
  }

  /** For a thread that may block for {@code blockNanos} between two checks. */
  public Deadline(long nanos, long blockNanos) {
    this.left = nanos;
    this.longestGap = blockNanos + TICK_NANOS;
    this.standstill = Math.max(0, Math.min(nanos / 8, TICK_NANOS));
  }

  /** In nanoseconds; 0 or less once the time is up. */
  public long left() {
    long now = System.nanoTime();
    long millis = System.currentTimeMillis();
    long gap = now - lastCheck;
    if (gap > longestGap || millis - lastMillis > longestGap / 1_000_000) {
      standstills++;
      gap = Math.min(gap, standstill);
    }
    left -= gap;
    lastCheck = now;
    lastMillis = millis;
    return left;
  }

  /** How many JVM pauses have been seen so far. */
  public int standstills() {
    left();
    return standstills;
  }

  public boolean hasPassed() {
    return left() <= 0;
  }

  /** How long to wait before the next check. */
  public long nextWait() {
    return Math.min(left(), TICK_NANOS);
  }

  /** Leaves out the time since the last check. */
  public void skip() {
    lastCheck = System.nanoTime();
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
