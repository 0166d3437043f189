package proxyagent.pac;

import java.math.BigInteger;
import java.text.Normalizer;
import org.jspecify.annotations.Nullable;

/** What Rhino's built-in functions call, by {@code RhinoWeaver}. Each call may end the run. */
public final class RhinoHooks {
  private static final int MAX_BIGINT_BITS = 1 << 20;

  /** Smaller allocations are not checked against the memory limit. */
  private static final int FEW = 8192;

  private static final ThreadLocal<@Nullable RunBudget> CURRENT = new ThreadLocal<>();

  private RhinoHooks() {}

  /** Sets the budget that this thread's work counts against. */
  static void chargeTo(@Nullable RunBudget budget) {
    CURRENT.set(budget);
  }

  public static void looping() {
    RunBudget budget = CURRENT.get();
    if (budget != null) {
      budget.step();
    }
  }

  /** An array or a buffer is about to be made. A negative length has overflowed. */
  public static void reserve(int length) {
    RunBudget budget = length >= 0 && length < FEW ? null : CURRENT.get();
    if (budget != null) {
      budget.reserve(Integer.toUnsignedLong(length) * Integer.BYTES);
    }
  }

  /** A builder doubles inside the JDK, where no check runs, so its next size must fit now. */
  public static void grown(StringBuilder text) {
    RunBudget budget = text.capacity() < FEW ? null : CURRENT.get();
    if (budget != null) {
      budget.reserveForDoubling(text.capacity());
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
      RunBudget.stop("needs too much memory, for a BigInt of over " + MAX_BIGINT_BITS + " bits");
    }
    return base.pow(exponent);
  }
}
