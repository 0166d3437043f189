package proxyagent.auth;

import java.util.List;

/** One time that a password was refused. Proxy and site are hashes of their names. */
final class Refusal {
  /** So long after the last refusal, all are forgotten. It is well above the longest pause. */
  private static final long STALE_NANOS = 3_600_000_000_000L;

  /** A {@link System#nanoTime}. */
  final long time;

  final int proxy;
  final int site;

  /** Whether the password has since been proven at this proxy, so that the site was the cause. */
  private boolean explained;

  /** Whether it has since been proven at any. */
  private boolean provenSince;

  /** Some of the sites that had taken the password by then. */
  final List<Integer> passed;

  Refusal(long time, int proxy, int site, List<Integer> passed) {
    this.passed = passed;
    this.time = time;
    this.proxy = proxy;
    this.site = site;
  }

  /** Whether it counts against the password there. That can be right for one proxy alone. */
  boolean countsAt(int otherProxy, boolean hasWorkedThere) {
    return otherProxy == proxy ? !explained : !provenSince && !hasWorkedThere;
  }

  void provenAt(int otherProxy) {
    explained |= otherProxy == proxy;
    provenSince = true;
  }

  /** Empties a list, oldest first, if it is stale. */
  static void dropIfStale(List<Refusal> refusals, long now) {
    if (!refusals.isEmpty() && now - refusals.get(refusals.size() - 1).time > STALE_NANOS) {
      refusals.clear();
    }
  }
}
