package proxyagent.io;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import proxyagent.names.AgentThreads;

/** The threads for steps that may block. Each kind has its own, so none can starve another. */
public final class Workers {
  /** A kind of slow step, and how many of them may run at once. */
  public enum Kind {
    /** A lookup of a proxy's name, which every site waits for. */
    PROXY_LOOKUP(16),
    /** A lookup of a destination. Many, since each may hang by itself. */
    LOOKUP(256),
    KERBEROS(4),
    /** Asking Windows for an NTLM message. */
    SIGN_ON(4),
    /** Reading key files, and checking a proxy's certificate. */
    TLS(4),
    /** Running proxy-user-command. */
    LOGIN_COMMAND(1),
    /** Routing a request to the gateway, which may take a lookup. */
    GATEWAY(256),
    /** Waiting for the system's settings. */
    SETTINGS(1);

    private final int threads;

    Kind(int threads) {
      this.threads = threads;
    }
  }

  private static final long IDLE_MILLIS = 10_000;

  private final Map<Kind, Crew> crews = new HashMap<>();
  private volatile boolean retired;

  public synchronized Executor of(Kind kind) {
    Crew crew = crews.get(kind);
    if (crew == null) {
      crew = new Crew(kind.threads);
      crews.put(kind, crew);
    }
    return crew;
  }

  /** Work is still taken, but an idle thread ends at once. */
  public synchronized void retire() {
    retired = true;
    for (Crew crew : crews.values()) {
      crew.wakeAll();
    }
  }

  /**
   * Starts a thread only while all are busy. The JDK's pool would start one for each task, and its
   * threads need memory to wait, so a full heap ends them and strands the queue.
   */
  private final class Crew implements Executor, Runnable {
    private final int most;
    private final List<Runnable> queue = new ArrayList<>();
    private int threads;
    private int unfinished;

    Crew(int most) {
      this.most = most;
    }

    @Override
    public synchronized void execute(Runnable work) {
      if (unfinished >= threads && threads < most) {
        new AgentThreads("work").newThread(this).start();
        threads++;
      }
      queue.add(work);
      unfinished++;
      notify();
    }

    synchronized void wakeAll() {
      notifyAll();
    }

    @Override
    public void run() {
      for (Runnable work; (work = next()) != null; ) {
        try {
          work.run();
        } catch (Throwable e) {
          AgentThreads.survive(e);
        }
        synchronized (this) {
          unfinished--;
        }
      }
    }

    /** Null if this thread is to end. */
    @SuppressWarnings("WaitNotInLoop") // After a spurious wakeup, a thread ends early.
    private synchronized @Nullable Runnable next() {
      try {
        if (queue.isEmpty() && !retired) {
          wait(IDLE_MILLIS);
        }
      } catch (InterruptedException | OutOfMemoryError interrupted) {
        // The same.
      }
      if (queue.isEmpty()) {
        threads--;
        return null;
      }
      return queue.remove(0);
    }
  }
}
