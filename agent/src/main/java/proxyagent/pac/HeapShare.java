package proxyagent.pac;

import java.lang.ref.WeakReference;
import java.lang.reflect.Array;
import java.math.BigInteger;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;

/**
 * Estimates how much of the app's heap one set of a script's globals holds. It keeps weak
 * references to a sample of what the script made, so the collector tells it what was garbage.
 */
final class HeapShare {
  /** Larger objects are all watched; of the smaller, one stands for at least this many bytes. */
  private static final int SAMPLE_BYTES = 16 * 1024;

  /** An average object of Rhino's, with the map entry that may hold it. */
  private static final int OBJECT_BYTES = 56;

  /** What a script may have however full the heap looks. */
  private static final long ALWAYS_ALLOWED = 1024 * 1024;

  private static final class Sample extends WeakReference<Object> {
    long bytes;

    Sample(Object object) {
      super(object);
    }
  }

  private final long maxBytes;
  private final double maxPerFreeByte;
  private final Map<Integer, Sample> samples = new HashMap<>();
  private WeakReference<Object> untilCollection = new WeakReference<>(new Object());
  private long unsampled;
  private long nextSample = SAMPLE_BYTES;
  private long survived;

  /** What this run has made since the last collection; most of it is garbage, as a rule. */
  private long fresh;

  private HeapShare(long maxBytes, double maxPerFreeByte) {
    this.maxBytes = maxBytes;
    this.maxPerFreeByte = maxPerFreeByte;
  }

  /** A quarter of the room, up to the limit. */
  static HeapShare forRunning() {
    return new HeapShare(Limits.MAX_HEAP_BYTES, 1 / 3.0);
  }

  /** Two thirds of the room: compiling is over soon, and bounded by the script's size. */
  static HeapShare forCompiling() {
    return new HeapShare(Integer.MAX_VALUE, 2);
  }

  void startRun() {
    fresh = 0;
  }

  /** Returns whether the estimate has grown. */
  boolean count(Object object) {
    long bytes = sizeOf(object);
    if (bytes < SAMPLE_BYTES) {
      // What can grow is reported at each addition.
      unsampled += object instanceof Appendable || object instanceof Collection ? 8 : bytes;
      if (unsampled < nextSample) {
        return false;
      }
      // At fixed steps, a loop would have the same one of its objects sampled every time.
      nextSample = SAMPLE_BYTES + ThreadLocalRandom.current().nextLong(SAMPLE_BYTES);
      bytes = unsampled;
      unsampled = 0;
    }
    Sample sample = samples.get(System.identityHashCode(object));
    if (sample == null || sample.get() != object) {
      sample = new Sample(object);
      samples.put(System.identityHashCode(object), sample);
    }
    if (bytes - sample.bytes < SAMPLE_BYTES) {
      return false;
    }
    fresh += bytes - sample.bytes;
    sample.bytes = bytes;
    return true;
  }

  boolean hasRoomFor(long wanted) {
    if (untilCollection.get() == null) {
      recount();
    }
    if (survived + wanted > maxBytes) {
      return false;
    }
    // The margins make a script that stays within its share cause few collections, or none.
    long atMost = survived + fresh + wanted;
    if (atMost <= ALWAYS_ALLOWED || atMost <= Math.min(2 * maxBytes, 3 * shareOfFreeHeap() / 2)) {
      return true;
    }
    System.gc();
    recount();
    return survived + wanted <= Math.max(ALWAYS_ALLOWED, Math.min(maxBytes, shareOfFreeHeap()));
  }

  String limit() {
    return maxBytes <= shareOfFreeHeap()
        ? "more than the limit of " + (maxBytes >> 20) + " MiB"
        : "more than this JVM's heap of "
            + (Runtime.getRuntime().maxMemory() >> 20)
            + " MiB (-Xmx) can spare";
  }

  private void recount() {
    untilCollection = new WeakReference<>(new Object());
    samples.values().removeIf(sample -> sample.get() == null);
    survived = samples.values().stream().mapToLong(sample -> sample.bytes).sum();
    fresh = 0;
  }

  private long shareOfFreeHeap() {
    Runtime jvm = Runtime.getRuntime();
    return (long) ((jvm.maxMemory() - jvm.totalMemory() + jvm.freeMemory()) * maxPerFreeByte);
  }

  private static long sizeOf(Object object) {
    long content = 0;
    if (object instanceof String) {
      content = 2L * ((String) object).length();
    } else if (object instanceof Object[]) {
      content = 4L * ((Object[]) object).length;
    } else if (object instanceof StringBuilder) {
      content = 2L * ((StringBuilder) object).capacity();
    } else if (object instanceof StringBuffer) {
      content = 2L * ((StringBuffer) object).capacity();
    } else if (object instanceof BigInteger) {
      content = ((BigInteger) object).bitLength() / 8;
    } else if (object.getClass().isArray()) {
      int width = object instanceof byte[] ? 1 : object instanceof char[] ? 2 : 8;
      content = (long) width * Array.getLength(object);
    } else if (object instanceof Collection && object.getClass().getClassLoader() == null) {
      // Rhino's arrays are collections too, but their length says nothing of their size.
      content = 24L * ((Collection<?>) object).size();
    }
    return OBJECT_BYTES + content;
  }
}
