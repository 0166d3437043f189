package proxyagent.pac;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.lang.ref.WeakReference;

/**
 * Keeps one run of a script from filling the app's heap. The run holds no more than its thread has
 * allocated, and no more than the heap has grown by. Both include garbage, and the second the app's
 * objects too, so a run that seems too large for the free heap goes on while there is headroom.
 */
final class HeapLimit {
  /** What a script may have however full the heap is. */
  private static final long ALWAYS_ALLOWED = 1024 * 1024;

  private static final long MAX_HEADROOM = 16 * 1024 * 1024;

  private final Headroom headroom = new Headroom();
  private final long maxBytes;
  private final double share;
  private final boolean isCapped;
  private WeakReference<Object> untilCollection = new WeakReference<>(new Object());
  private long lastUsed = used();
  private long lowestUsed = lastUsed;
  private long growth;

  private HeapLimit(long maxBytes, double share, boolean isCapped) {
    this.isCapped = isCapped;
    this.maxBytes = maxBytes;
    this.share = share;
  }

  static HeapLimit forRunning() {
    return new HeapLimit(Limits.MAX_HEAP_BYTES, 1 / 3.0, true);
  }

  /** Compiling is over soon, and bounded by the script's size. */
  static HeapLimit forCompiling() {
    return new HeapLimit(Integer.MAX_VALUE, 2 / 3.0, false);
  }

  /** Cheap enough for each turn of a loop. */
  boolean wasCollected() {
    return untilCollection.get() == null;
  }

  /** Whether the run stays within its limit if it allocates {@code wanted} bytes more. */
  boolean allows(long wanted) {
    boolean collected = wasCollected();
    long used = used();
    // A concurrent collector does not clear a reference that is being read.
    if (collected || used < lastUsed) {
      untilCollection = new WeakReference<>(new Object());
      lowestUsed = Math.min(lowestUsed, used);
      growth = used - lowestUsed;
    }
    lastUsed = used;
    long spare = limit(lowestUsed);
    if (used - lowestUsed + wanted <= spare) {
      return !collected || headroom.isIntact();
    }
    long allocated = allocatedByThread();
    if (allocated + wanted <= spare) {
      return true;
    } else if (isCapped && Math.min(growth, allocated) + wanted > limit(0)) {
      return false;
    }
    return headroom.holds(Math.min(Runtime.getRuntime().maxMemory() / 8, MAX_HEADROOM) + wanted);
  }

  /** The part of its limit by which the heap's use has risen in this run, garbage included. */
  double fractionUsed() {
    return (double) (used() - lowestUsed) / limit(0);
  }

  String describe() {
    return limit(0) == maxBytes && headroom.isIntact()
        ? "more than the limit of " + (maxBytes >> 20) + " MiB"
        : "more than this JVM's heap of "
            + (Runtime.getRuntime().maxMemory() >> 20)
            + " MiB (-Xmx) can spare";
  }

  private long limit(long usedByApp) {
    long spare = (long) ((Runtime.getRuntime().maxMemory() - usedByApp) * share);
    return Math.max(ALWAYS_ALLOWED, Math.min(maxBytes, spare));
  }

  private static long used() {
    return Runtime.getRuntime().totalMemory() - Runtime.getRuntime().freeMemory();
  }

  /** Each evaluation has a new thread. Only a run that seems too large pays for loading JMX. */
  @SuppressWarnings("deprecation") // Java 8 has no other way to a thread's id.
  private static long allocatedByThread() {
    try {
      ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
      long bytes = threads.getThreadAllocatedBytes(Thread.currentThread().getId());
      return bytes >= 0 ? bytes : Integer.MAX_VALUE;
    } catch (RuntimeException | LinkageError notInThisRuntime) {
      return Integer.MAX_VALUE;
    }
  }
}
