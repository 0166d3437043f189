package proxyagent.pac;

import java.lang.ref.SoftReference;
import java.util.ArrayList;
import java.util.List;

/**
 * Shows that the heap has room, by holding that much through soft references. The JVM frees those
 * before it would throw an OutOfMemoryError, at us or at the app.
 */
final class Headroom {
  /** Small enough for any collector to treat it as an ordinary object. */
  private static final int PIECE_BYTES = 64 * 1024;

  private final List<SoftReference<byte[]>> pieces = new ArrayList<>();

  /** Takes more if need be, and returns whether all is still there. */
  boolean holds(long bytes) {
    while (isIntact() && (long) pieces.size() * PIECE_BYTES < bytes) {
      pieces.add(new SoftReference<>(new byte[PIECE_BYTES]));
    }
    return isIntact();
  }

  /** Reading them also keeps the JVM from freeing them for their age. */
  boolean isIntact() {
    for (int i = 0; i < pieces.size(); i++) {
      if (pieces.get(i).get() == null) {
        return false;
      }
    }
    return true;
  }
}
