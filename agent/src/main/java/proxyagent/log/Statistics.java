package proxyagent.log;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import proxyagent.jvm.Immutable;

/** What an engine has done, for {@code status}. It holds no secret. */
public final class Statistics {
  public static final String DIRECT = "direct";

  private static final int MAX_FAILURES = 10;
  private static final int MAX_ROUTES = 256;

  /** A failure, and when it came, in milliseconds since the epoch. */
  public static final class Failure {
    public final long time;
    public final String message;

    public Failure(long time, String message) {
      this.time = time;
      this.message = message;
    }
  }

  private final Map<String, AtomicLong> connections = new ConcurrentHashMap<>();
  private final List<Failure> failures = new ArrayList<>();
  private long failureCount;

  /** Counts a connection by its route: "direct", "tunnel via URL" or "forward via URL". */
  public void connected(String route) {
    AtomicLong count = connections.get(route);
    if (count == null) {
      String key = connections.size() < MAX_ROUTES ? route : "other";
      connections.putIfAbsent(key, new AtomicLong());
      count = connections.getOrDefault(key, new AtomicLong());
    }
    count.incrementAndGet();
  }

  public synchronized void failed(String message) {
    failureCount++;
    failures.add(new Failure(System.currentTimeMillis(), message));
    if (failures.size() > MAX_FAILURES) {
      failures.remove(0);
    }
  }

  public Map<String, Long> connections() {
    Map<String, Long> counts = new TreeMap<>();
    connections.forEach((route, count) -> counts.put(route, count.get()));
    return counts;
  }

  public synchronized long failureCount() {
    return failureCount;
  }

  /** The latest failures, oldest first. */
  public synchronized List<Failure> lastFailures() {
    return Immutable.copyOf(failures);
  }
}
