package proxyagent.io;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import org.jspecify.annotations.Nullable;
import proxyagent.names.AgentThreads;

/** The threads for steps that may block. Each kind has its own, so none can starve another. */
public final class Workers {
  /** A kind of slow step, and how many of them may run at once. */
  public enum Kind {
    /** A lookup of a proxy's name, which every site waits for. */
    PROXY_LOOKUP(16),
    /** A lookup of a destination. Many, since each may hang by itself. */
    LOOKUP(64),
    KERBEROS(4),
    /** Asking Windows for an NTLM message. */
    SIGN_ON(4),
    /** Reading key files, and checking a proxy's certificate. */
    TLS(4);

    private final int threads;

    Kind(int threads) {
      this.threads = threads;
    }
  }

  private final Map<Kind, Crew> crews = new HashMap<>();
  private boolean retired;

  public synchronized Executor of(Kind kind) {
    Crew crew = crews.get(kind);
    if (crew == null) {
      crew = new Crew(kind.threads);
      crews.put(kind, crew);
      crew.setKeepAliveTime(retired ? 1 : 10_000, MILLISECONDS);
    }
    return crew;
  }

  /** Work is still taken, but an idle thread ends at once. */
  public synchronized void retire() {
    retired = true;
    for (Crew crew : crews.values()) {
      crew.setKeepAliveTime(1, MILLISECONDS);
    }
  }

  /** Starts a thread only while all are busy. The JDK's pool would start one for each task. */
  private static final class Crew extends ThreadPoolExecutor {
    private int unfinished;

    Crew(int threads) {
      super(0, threads, 10, SECONDS, new LinkedBlockingQueue<>(), new AgentThreads("work"));
    }

    @Override
    public void execute(Runnable work) {
      resize(1);
      super.execute(work);
    }

    @Override
    protected void afterExecute(Runnable work, @Nullable Throwable e) {
      resize(-1);
    }

    private synchronized void resize(int change) {
      unfinished += change;
      setCorePoolSize(Math.min(unfinished, getMaximumPoolSize()));
    }
  }
}
