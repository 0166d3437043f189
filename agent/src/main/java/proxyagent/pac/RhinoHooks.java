package proxyagent.pac;

import java.math.BigInteger;
import org.jspecify.annotations.Nullable;

/** What Rhino calls, once {@code RhinoWeaver} has been at it. Each call may end the run. */
public final class RhinoHooks {
  /** Arithmetic cannot be stopped halfway, and on larger numbers it takes minutes. */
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
      allowance.reserve(Integer.toUnsignedLong(length) * Long.BYTES);
    }
  }

  /** An object has been made, or has grown. */
  public static void made(@Nullable Object object) {
    Allowance allowance = CURRENT.get();
    if (allowance != null && object != null) {
      if (object instanceof BigInteger) {
        limitBits(((BigInteger) object).bitLength());
      }
      allowance.made(object);
    }
  }

  /** Unicode normalization can make 18 characters of one. */
  public static void normalize(CharSequence text) {
    reserve((int) Math.min(18L * text.length(), Integer.MAX_VALUE));
  }

  public static void pow(BigInteger base, int exponent) {
    limitBits((base.bitLength() - 1L) * exponent);
  }

  public static void shiftLeft(BigInteger value, int distance) {
    limitBits((long) value.bitLength() + distance);
  }

  public static void shiftRight(BigInteger value, int distance) {
    limitBits((long) value.bitLength() - distance);
  }

  private static void limitBits(long bits) {
    if (bits > MAX_BIGINT_BITS) {
      Allowance.stop("needs too much memory, for a BigInt of over " + MAX_BIGINT_BITS + " bits");
    }
  }
}
