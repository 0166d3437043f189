package proxyagent.instrument.route;

import java.io.IOException;
import java.proxyagent.Interrupts8;
import proxyagent.io.Bugs;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Privileged;
import proxyagent.jvm.Privileged.Work;

/**
 * The entry from every hook into the agent. The work runs with the agent's own permissions, and a
 * bug in it becomes an {@link IOException}. On the way to a first tunnel, pass no lambda.
 */
public final class HookEntry {
  private HookEntry() {}

  public static <T> T call(Work<T, IOException> work) throws IOException {
    boolean shields = Jdk.VERSION == 8 && Interrupts8.ignore();
    try {
      return Privileged.isNeeded() ? Privileged.call(work) : work.run();
    } catch (RuntimeException | Error e) {
      throw Bugs.report(e);
    } finally {
      if (shields) {
        Interrupts8.heed();
      }
    }
  }

  /** For a hook that cannot throw. The connect that follows will report the same fault. */
  public static <T> T callOr(T fallback, Work<T, IOException> work) {
    try {
      return call(work);
    } catch (IOException e) {
      return fallback;
    }
  }
}
