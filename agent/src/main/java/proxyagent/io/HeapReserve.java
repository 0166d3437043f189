package proxyagent.io;

import org.jspecify.annotations.Nullable;

/**
 * Memory that is kept for ending connections once the heap is full. An app that is blocked in a
 * read would otherwise never hear of it, and so never free any.
 */
final class HeapReserve {
  /** G1 hands out whole regions, so it has to be large enough to get one of its own. */
  private static final int BYTES =
      (int) Math.max(1000 << 10, Math.min(Runtime.getRuntime().maxMemory() / 2048, 4000 << 10));

  private static volatile byte @Nullable [] kept;

  private HeapReserve() {}

  /** Sets it aside, if it is not and there is room. */
  static void keep() {
    try {
      if (kept == null) {
        kept = new byte[BYTES];
      }
    } catch (OutOfMemoryError full) {
      // The next connection tries again.
    }
  }

  static void release() {
    kept = null;
  }
}
