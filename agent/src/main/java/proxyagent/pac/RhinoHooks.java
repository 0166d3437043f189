package proxyagent.pac;

import java.math.BigInteger;
import java.text.Normalizer;
import org.jspecify.annotations.Nullable;

/** What Rhino's built-in functions call, by {@code RhinoWeaver}. Each call may end the run. */
public final class RhinoHooks {
  private static final int MAX_BIGINT_BITS = 1 << 20;

  /** Fewer elements are not worth a look before they are made. */
  private static final int FEW = 8192;

  private static final ThreadLocal<@Nullable Allowance> CURRENT = new ThreadLocal<>();

  private RhinoHooks() {}

  /** Whom this thread's work is charged to. */
  static void chargeTo(@Nullable Allowance allowance) {
    CURRENT.set(allowance);
  }

  public static void looping() {
    Allowance allowance = CURRENT.get();
    if (allowance != null) {
      allowance.step();
    }
  }

  /** An array or a buffer is about to be made. A negative length has overflowed. */
  public static void reserve(int length) {
    Allowance allowance = length >= 0 && length < FEW ? null : CURRENT.get();
    if (allowance != null) {
      allowance.reserve(Integer.toUnsignedLong(length) * Integer.BYTES);
    }
  }

  /** Unicode normalization can make 18 characters of one. */
  public static String normalize(CharSequence text, Normalizer.Form form) {
    reserve((int) Math.min(18L * text.length(), Integer.MAX_VALUE));
    return Normalizer.normalize(text, form);
  }

  /** It cannot be stopped halfway, and takes minutes for a result of some megabytes. */
  public static BigInteger pow(BigInteger base, int exponent) {
    if ((base.bitLength() - 1L) * exponent > MAX_BIGINT_BITS) {
      Allowance.stop("needs too much memory, for a BigInt of over " + MAX_BIGINT_BITS + " bits");
    }
    return base.pow(exponent);
  }
}
