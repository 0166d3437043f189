package proxyagent.names;

import java.util.concurrent.ThreadFactory;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Privileged;
import proxyagent.log.Denials;

/**
 * Makes the agent's daemon threads. They take nothing from the app thread that happens to start
 * them: not its group, class loader or inheritable thread-locals, which would then never be freed.
 */
public final class AgentThreads implements ThreadFactory {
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

  private Thread make(Runnable work) {
    ThreadGroup group = Thread.currentThread().getThreadGroup();
    while (group.getParent() != null) {
      group = group.getParent();
    }
    Thread thread = Jdk.CURRENT.newThread(group, work, name, stackBytes);
    thread.setDaemon(true);
    // The JDK finds the app's own name resolver through this, on the first lookup.
    thread.setContextClassLoader(ClassLoader.getSystemClassLoader());
    return thread;
  }
}
