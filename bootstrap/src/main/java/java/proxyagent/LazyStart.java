package java.proxyagent;

import org.jspecify.annotations.Nullable;

/** The part of the agent's start that waits until a hook is first reached. */
public final class LazyStart {
  /** Sets this to null once it has run to its end. */
  public static volatile @Nullable Runnable pending;

  private LazyStart() {}

  /** Patched code calls this before each hook. */
  public static void finish() {
    Runnable rest = pending;
    if (rest != null) {
      rest.run();
    }
  }
}
