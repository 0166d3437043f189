package proxyagent.pac;

import java.util.Collections;
import java.util.Map;
import java.util.Objects;
import java.util.WeakHashMap;

/**
 * Rhino compiles a regular expression with two bytes for each offset, too few for a list of some
 * thousand domains. {@code RhinoWeaver} redirects it here, where larger ones go in a side table.
 */
public final class RegExpIndexes {
  private static final int BESIDE = 0xFFFF;
  private static final Map<byte[], int[]> LARGE = Collections.synchronizedMap(new WeakHashMap<>());

  private RegExpIndexes() {}

  /** Returns the position after the index. */
  public static int addIndex(byte[] code, int at, int index) {
    if (index >= BESIDE) {
      LARGE.computeIfAbsent(code, RegExpIndexes::newTable)[at] = index;
    }
    int small = Math.min(index, BESIDE);
    code[at] = (byte) (small >> 8);
    code[at + 1] = (byte) small;
    return at + 2;
  }

  public static int getIndex(byte[] code, int at) {
    int small = (code[at] & 0xFF) << 8 | (code[at + 1] & 0xFF);
    return small < BESIDE ? small : Objects.requireNonNull(LARGE.get(code))[at];
  }

  private static int[] newTable(byte[] code) {
    RhinoHooks.reserve(code.length);
    return new int[code.length];
  }
}
