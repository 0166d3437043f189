package proxyagent.names;

import java.util.concurrent.atomic.AtomicInteger;

/** While entered, this thread's lookups and connects are the agent's own, and bypass the hooks. */
public final class OwnTraffic implements AutoCloseable {
  private static final ThreadLocal<OwnTraffic> CURRENT = new ThreadLocal<>();

  /** Entries on all threads. It is nearly always 0, which saves the thread-local read. */
  private static final AtomicInteger ENTERED = new AtomicInteger();

  private int depth;

  private OwnTraffic() {}

  public static OwnTraffic enter() {
    OwnTraffic own = CURRENT.get();
    if (own == null) {
      own = new OwnTraffic();
      CURRENT.set(own);
    }
    own.depth++;
    ENTERED.incrementAndGet();
    return own;
  }

  public static boolean isEntered() {
    if (ENTERED.get() == 0) {
      return false;
    }
    OwnTraffic own = CURRENT.get();
    return own != null && own.depth > 0;
  }

  @Override
  public void close() {
    depth--;
    ENTERED.decrementAndGet();
  }
}
