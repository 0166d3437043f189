package proxyagent.io;

import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** A pool of buffers. A connection holds one only while it has bytes, so an idle one has none. */
public final class Buffers {
  public static final int SIZE = 64 * 1024;

  private static final int MAX_FREE = 16;
  private static final ArrayDeque<ByteBuffer> FREE = new ArrayDeque<>(2 * MAX_FREE);

  private Buffers() {}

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
