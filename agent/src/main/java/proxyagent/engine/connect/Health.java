package proxyagent.engine.connect;

import java.util.HashMap;
import java.util.Map;
import proxyagent.rules.Destination;

/**
 * Whether a proxy should go to the end of a failover list. A failure that may be the destination's
 * fault moves it there only for that destination.
 */
public final class Health {
  private static final long SKIP_NANOS = 30_000_000_000L;
  private static final int MAX_SITES = 256;

  private final Map<String, Long> failedSites = new HashMap<>();
  private boolean dead;
  private long deadSince;
  private boolean probing;

  synchronized boolean isSkipped(Destination site) {
    long now = System.nanoTime();
    Long since = failedSites.isEmpty() ? null : failedSites.get(site.toString());
    return (dead && now - deadSince < SKIP_NANOS) || (since != null && now - since < SKIP_NANOS);
  }

  synchronized void answered() {
    dead = false;
  }

  synchronized void died() {
    dead = true;
    deadSince = System.nanoTime();
  }

  public synchronized void failedFor(Destination site) {
    if (failedSites.size() == MAX_SITES) {
      failedSites.clear();
    }
    failedSites.put(site.toString(), System.nanoTime());
  }

  /** Returns false if a probe is under way already. */
  synchronized boolean beginProbe() {
    boolean free = !probing;
    probing = true;
    return free;
  }

  synchronized void endProbe() {
    probing = false;
  }
}
