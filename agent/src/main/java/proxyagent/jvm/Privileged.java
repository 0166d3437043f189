package proxyagent.jvm;

import java.security.AccessController;
import java.security.PrivilegedActionException;
import java.security.PrivilegedExceptionAction;
import proxyagent.jdk.Jdk;

/**
 * Runs the agent's work with its own permissions if the app has installed a security manager. The
 * JDK has checked the app's own connect, lookup or command before any hook runs.
 *
 * <p>Hooks come here through {@code HookEntry}. Other code asks {@link #isNeeded} first, so that
 * other JVMs never link its lambda.
 */
public final class Privileged {
  /** From JDK 24 there is no security manager, and its API is to go. */
  private static final boolean POSSIBLE = Jdk.VERSION < 24;

  private static final ThreadLocal<Boolean> INSIDE = new ThreadLocal<>();

  /** Work with at most one kind of checked exception. */
  public interface Work<T, E extends Exception> extends PrivilegedExceptionAction<T> {
    @Override
    T run() throws E;
  }

  private Privileged() {}

  public static boolean isNeeded() {
    return POSSIBLE && System.getSecurityManager() != null && INSIDE.get() == null;
  }

  @SuppressWarnings("unchecked")
  public static <T, E extends Exception> T call(Work<T, E> work) throws E {
    if (!POSSIBLE || INSIDE.get() != null) {
      return work.run();
    }
    INSIDE.set(true);
    try {
      return AccessController.doPrivileged(work);
    } catch (PrivilegedActionException e) {
      throw (E) e.getException();
    } finally {
      INSIDE.remove();
    }
  }
}
