package java.proxyagent;

import java.util.concurrent.atomic.AtomicInteger;

/**
 * On Java 8 an interrupt closes even a channel that does not block. While the agent works on an
 * app's thread, its channels must ignore the app's interrupts, and leave the thread's wait on the
 * app's own channel in force.
 */
public final class Interrupts8 {
  private static final ThreadLocal<Boolean> IGNORED = new ThreadLocal<>();

  /** Nearly always 0, which saves each read and write the thread-local lookup. */
  private static final AtomicInteger THREADS = new AtomicInteger();

  private Interrupts8() {}

  /** False if this thread ignores them already. Otherwise {@link #heed} must follow. */
  public static boolean ignore() {
    if (areIgnored()) {
      return false;
    }
    IGNORED.set(true);
    THREADS.incrementAndGet();
    return true;
  }

  public static void heed() {
    THREADS.decrementAndGet();
    IGNORED.remove();
  }

  public static boolean areIgnored() {
    return THREADS.get() > 0 && IGNORED.get() != null;
  }
}
