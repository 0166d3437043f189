package proxyagent.jvm;

import java.lang.reflect.Method;

/** Runs work at the JVM's exit, after the app's shutdown hooks, which may still use the network. */
public final class LastHook {
  /** The JDK runs ten slots in turn, and uses the first three; the app's hooks are the second. */
  private static final int LAST_SLOT = 9;

  private static final int FIRST_FREE_SLOT = 3;

  private LastHook() {}

  public static void add(Runnable work) {
    for (int slot = LAST_SLOT - 1; slot >= FIRST_FREE_SLOT; slot--) {
      if (add(slot, work)) {
        return;
      }
    }
    try {
      // No slot is free, so run as an ordinary shutdown hook, alongside the app's.
      Runtime.getRuntime().addShutdownHook(new Thread(work, "proxyagent-exit"));
    } catch (IllegalStateException tooLate) {
      // The JVM is past its hooks.
    }
  }

  /** For work that must follow all other, or else be left undone. */
  public static void addAtTheVeryEnd(Runnable work) {
    add(LAST_SLOT, work);
  }

  /** False if another agent has the slot, or in the command-line tool. */
  private static boolean add(int slot, Runnable work) {
    try {
      Method add =
          Class.forName("java.lang.Shutdown")
              .getDeclaredMethod("add", int.class, boolean.class, Runnable.class);
      add.setAccessible(true);
      add.invoke(null, slot, true, work);
      return true;
    } catch (ReflectiveOperationException | RuntimeException e) {
      return false;
    }
  }
}
