package proxyagent.auth;

import java.util.HashMap;
import java.util.Map;

/**
 * Keeps a wrong password from locking the account. Sends in flight count against the same small
 * allowance as refusals, so 200 requests at once cost no more than 200 in a row. Once it is spent,
 * one try follows each pause.
 *
 * <p>Refusals are counted overall and by destination, because a proxy may answer 407 to a right
 * password for a forbidden site, and may take a wrong one for a site that needs no login.
 */
final class PasswordGuard {
  static final int MAX_REFUSALS = 3;

  /** Above {@link #MAX_REFUSALS}, so that one forbidden site cannot stop all others. */
  static final int MAX_REFUSALS_ONCE_ACCEPTED = 5;

  static final long FIRST_PAUSE_NANOS = 30_000_000_000L;
  static final long LONGEST_PAUSE_NANOS = 900_000_000_000L;

  /** A proxy that has not refused by now is waiting for the origin, so others need not wait. */
  static final long PATIENCE_NANOS = 5_000_000_000L;

  private static final long POLL_NANOS = 4_000_000L;
  private static final int MAX_DESTINATIONS = 256;

  private final Tally overall = new Tally();
  private final Map<String, Tally> refusedAt = new HashMap<>();
  private boolean everAccepted;

  /**
   * Asks to send the password.
   *
   * @return 0 for yes, to be followed by one {@link #leave}; a positive time to wait before asking
   *     again; or, negated, what is left of a pause
   */
  synchronized long enter(String destination, long now) {
    Tally local = refusedAt.get(destination);
    boolean trusted = everAccepted && overall.refusals == 0;
    long verdict = trusted ? 0 : overall.check(overallLimit(), now);
    if (verdict == 0 && local != null) {
      verdict = local.check(MAX_REFUSALS, now);
    }
    if (verdict == 0) {
      overall.enter(overallLimit(), now);
      if (local != null) {
        local.enter(MAX_REFUSALS, now);
      }
    }
    return verdict;
  }

  synchronized void leave(String destination) {
    overall.leave();
    Tally local = refusedAt.get(destination);
    if (local != null) {
      local.leave();
    }
  }

  synchronized void accepted(String destination) {
    everAccepted = true;
    overall.refusals = 0;
    overall.pause = 0;
    refusedAt.remove(destination);
  }

  synchronized void refused(String destination, long now) {
    overall.refuse(overallLimit(), now);
    Tally local = refusedAt.get(destination);
    if (local == null) {
      if (refusedAt.size() >= MAX_DESTINATIONS) {
        refusedAt.clear();
      }
      local = new Tally();
      refusedAt.put(destination, local);
    }
    local.refuse(MAX_REFUSALS, now);
  }

  private int overallLimit() {
    return everAccepted ? MAX_REFUSALS_ONCE_ACCEPTED : MAX_REFUSALS;
  }

  private static final class Tally {
    int refusals;
    int inFlight;
    long lastActivity;
    long pause;
    long pauseStart;

    /** Whether the try that follows a pause is out, and has not been refused. */
    boolean onTrial;

    long check(int limit, long now) {
      long waited = now - lastActivity;
      boolean verdictDue = inFlight > 0 && waited < PATIENCE_NANOS;
      long poll = POLL_NANOS + waited / 8;
      if (refusals < limit) {
        return refusals + inFlight >= limit && verdictDue ? poll : 0;
      }
      return onTrial && verdictDue ? poll : Math.min(0, now - pauseStart - pause);
    }

    void enter(int limit, long now) {
      if (refusals >= limit) {
        onTrial = true;
        pauseStart = now;
        lastActivity = now;
      } else if (refusals + inFlight < limit) {
        lastActivity = now;
      }
      inFlight++;
    }

    void leave() {
      inFlight = Math.max(0, inFlight - 1);
    }

    void refuse(int limit, long now) {
      if (++refusals >= limit) {
        pause = Math.max(FIRST_PAUSE_NANOS, onTrial ? 2 * pause : pause);
        pause = Math.min(pause, LONGEST_PAUSE_NANOS);
        pauseStart = now;
      }
      onTrial = false;
      lastActivity = now;
    }
  }
}
