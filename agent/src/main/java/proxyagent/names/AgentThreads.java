package proxyagent.names;

import java.util.concurrent.ThreadFactory;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Privileged;
import proxyagent.jvm.Shortage;
import proxyagent.log.Denials;
import proxyagent.log.Log;

/**
 * Makes the agent's daemon threads. They take nothing from the app thread that happens to start
 * them: not its group, class loader or inheritable thread-locals, which would then never be freed.
 */
public final class AgentThreads implements ThreadFactory, Thread.UncaughtExceptionHandler {
  private static volatile boolean forbidden;

  private final String name;
  private final long stackBytes;

  public AgentThreads(String job) {
    this(job, 0);
  }

  public AgentThreads(String job, long stackBytes) {
    this.stackBytes = stackBytes;
    this.name = "proxyagent-" + job;
  }

  /** Whether the host forbids the agent its threads, and so its engine. Warns if so. */
  public static boolean areForbidden() {
    if (!forbidden && !Denials.allows(() -> new AgentThreads("probe").newThread(() -> {}))) {
      forbidden = true;
    }
    return forbidden;
  }

  @Override
  public Thread newThread(Runnable work) {
    // Also with no security manager yet: a thread keeps the permissions of the code that made it.
    return Privileged.call(
        new Privileged.Work<Thread, RuntimeException>() {
          @Override
          public Thread run() {
            return make(work);
          }
        });
  }

  /** Keeps the error from the app's default handler, which in some apps ends the JVM. */
  @Override
  public void uncaughtException(Thread thread, Throwable e) {
    survive(e);
  }

  /** Logs an error that an agent thread has caught, if there is memory for that. Never throws. */
  public static void survive(Throwable e) {
    try {
      Shortage shortage = Shortage.behind(e);
      String what = shortage != null ? shortage.getMessage() : "internal error (" + e + ")";
      Log.warnOnce(e.getClass().getName(), "{}; open connections may have been dropped", what);
    } catch (Throwable again) {
      // Logging failed too. The affected connections report their own errors.
    }
  }

  private Thread make(Runnable work) {
    ThreadGroup group = Thread.currentThread().getThreadGroup();
    while (group.getParent() != null) {
      group = group.getParent();
    }
    Thread thread = Jdk.CURRENT.newThread(group, work, name, stackBytes);
    thread.setDaemon(true);
    thread.setUncaughtExceptionHandler(this);
    // The JDK finds the app's own name resolver through this, on the first lookup.
    thread.setContextClassLoader(ClassLoader.getSystemClassLoader());
    return thread;
  }
}
