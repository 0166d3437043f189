package proxyagent.io;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;

/** A pool of buffers. A connection holds one only while it has bytes, so an idle one has none. */
public final class Buffers {
  public static final int SIZE = 64 * 1024;

  private static final int MAX_FREE = 16;
  private static final ArrayDeque<ByteBuffer> FREE = new ArrayDeque<>(2 * MAX_FREE);

  /** Slow readers may tie up an eighth of the heap in whole buffers. */
  private static final long MAX_STALLED = Runtime.getRuntime().maxMemory() / 8 / SIZE;

  private static final AtomicInteger STALLED = new AtomicInteger();

  private Buffers() {}

  /** Counts a stream that begins, or ceases, to hold bytes that its reader has no room for. */
  public static void countStalled(boolean begins) {
    STALLED.addAndGet(begins ? 1 : -1);
  }

  /** Whether so many have stalled that any further one should hold few bytes. */
  public static boolean areScarce() {
    return STALLED.get() > MAX_STALLED;
  }

  /** A buffer with nothing to read: its position and limit are 0. */
  public static ByteBuffer take() {
    ByteBuffer buffer;
    synchronized (FREE) {
      buffer = FREE.pollLast();
    }
    ByteBuffer empty = buffer != null ? buffer : ByteBuffer.allocate(SIZE);
    empty.limit(0);
    return empty;
  }

  /** Takes a buffer back if it has been read to its end; returns what the caller should keep. */
  public static @Nullable ByteBuffer keepIfUnread(@Nullable ByteBuffer buffer) {
    if (buffer == null || buffer.hasRemaining()) {
      return buffer;
    }
    synchronized (FREE) {
      if (FREE.size() < MAX_FREE && buffer.capacity() == SIZE) {
        FREE.add(buffer);
      }
    }
    return null;
  }
}
