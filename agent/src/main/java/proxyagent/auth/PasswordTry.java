package proxyagent.auth;

import org.jspecify.annotations.Nullable;
import proxyagent.auth.PasswordBudget.Standing;
import proxyagent.config.ProxyUrl;

/**
 * One request's permission to send the password. Sends in flight count like refusals, so 200
 * requests at once cost no more than 200 in a row. A proxy that is going to refuse does so soon, so
 * a send counts only for a short time, and nobody waits longer than that for it.
 */
public final class PasswordTry {
  /** That time, if the password has passed at this proxy and has not been refused since. */
  static final long BRIEF_NANOS = 250_000_000L;

  /** That time as far as only one site's share is at stake. */
  static final long SITE_NANOS = 1_000_000_000L;

  /** That time otherwise. */
  static final long PATIENCE_NANOS = 5_000_000_000L;

  /** That time for other JVMs, if the answer also waits for the origin's. */
  private static final long FORWARDED_NANOS = 2_000_000_000L;

  static final long POLL_NANOS = 4_000_000L;

  static final String SILENCE = "it closed the connection without a word";

  private static final int MAX_REFUSALS = PasswordBudget.MAX_REFUSALS;

  private final PasswordBudget budget;
  private final int proxy;
  private final int site;
  private @Nullable SendLocks locks;
  private boolean forwarded;
  private boolean open;
  private boolean trusted;
  private boolean maySend;
  private long since;
  private long longestWait = PATIENCE_NANOS;
  private boolean waiting;
  private long waitingSince;

  /** Sends that failed, but count only if no later one of this request gets through. */
  private int setbacks;

  /** Whether one of them was in a scheme that the proxy does not offer. */
  private boolean unchecked;

  private int owed;
  private String how = "";

  /** The site is any name for the destination; a login that does not depend on it has just one. */
  public PasswordTry(PasswordBudget budget, ProxyUrl url, String siteName) {
    this.budget = budget;
    this.proxy = url.hashCode();
    this.site = proxy * 31 + siteName.hashCode();
  }

  /** The password goes on a plain-HTTP request. */
  PasswordTry forwarded(boolean value) {
    forwarded = value;
    return this;
  }

  /** Keeps the wait for others' outcomes within what the request can spare. */
  public void waitAtMost(long nanos) {
    synchronized (budget) {
      longestWait = nanos;
    }
  }

  /**
   * Asks to send the password.
   *
   * @return 0 for yes, to be followed by an outcome or {@link #end}; a positive time to wait before
   *     asking again; or, negated, what is left of a pause
   */
  public long ask(long now) {
    synchronized (budget) {
      if (maySend) {
        return 0;
      }
      waitingSince = waiting ? waitingSince : now;
      long verdict = open ? askAgain(now) : askFirst(now);
      waiting = verdict > 0;
      if (verdict == 0) {
        open = true;
        maySend = true;
        since = now;
      }
      return verdict;
    }
  }

  private long askFirst(long now) {
    Standing standing = budget.standing(proxy, site, now);
    if (standing.pause > 0) {
      return -standing.pause;
    }
    trusted = isTrusted(standing);
    if (trusted) {
      return 0;
    }
    long patience = patience(standing);
    long waited = now - waitingSince;
    long forSite = Math.min(patience, SITE_NANOS);
    boolean siteIsFull =
        sends(true, forSite, now) >= Math.max(1, budget.limitAtSite(proxy) - standing.atSite)
            && !budget.hasPassedAt(proxy)
            && waited < Math.min(longestWait, forSite);
    int places = standing.spent ? 1 : Math.max(1, MAX_REFUSALS - standing.inARow);
    if (!siteIsFull && sends(false, patience, now) < places && lock(standing, patience, now)) {
      budget.inFlight.add(this);
      return 0;
    } else if (waited < Math.min(longestWait, patience)) {
      return poll(now);
    }
    // After a pause, no second request goes on a guess.
    return standing.spent ? -PasswordBudget.FIRST_PAUSE_NANOS : 0;
  }

  /** Takes a turn among the user's JVMs. Once one has been refused, they go one at a time. */
  private boolean lock(Standing standing, long patience, long now) {
    if (!budget.isShared() || budget.worksAt(proxy, site)) {
      return true;
    }
    locks =
        budget.lock(
            standing.inARow > 0, forwarded ? Math.min(patience, FORWARDED_NANOS) : patience);
    // The last holder may have been refused since we looked.
    if (locks != null && budget.standing(proxy, site, now).inARow > standing.inARow) {
      close();
    }
    return locks != null;
  }

  /** After a setback one request goes ahead, and its outcome decides for the rest. */
  private long askAgain(long now) {
    Standing standing = budget.standing(proxy, site, now);
    if (trusted || isTrusted(standing)) {
      return 0;
    }
    long patience = Math.min(longestWait, Math.min(patience(standing), SITE_NANOS));
    for (PasswordTry other : budget.inFlight) {
      boolean ahead = other.setbacks > 0 && other.maySend && now - other.since < patience;
      if (ahead && now - waitingSince < patience) {
        return poll(now);
      }
    }
    boolean overdrawn = standing.inARow + sends(false, PATIENCE_NANOS, now) > MAX_REFUSALS;
    boolean isTheOneAfterAPause = standing.spent && standing.pause <= 0;
    return overdrawn && standing.inARow > 0 && !isTheOneAfterAPause
        ? -Math.max(standing.pause, PasswordBudget.FIRST_PAUSE_NANOS)
        : 0;
  }

  private boolean isTrusted(Standing standing) {
    return standing.inARow + standing.atSite == 0 && budget.worksAt(proxy, site);
  }

  private long patience(Standing standing) {
    if (!budget.hasPassedAt(proxy)) {
      return PATIENCE_NANOS;
    }
    return standing.inARow == 0 ? BRIEF_NANOS : SITE_NANOS;
  }

  /** The recent sends that may yet be refused, to this site or to all. */
  private int sends(boolean toSite, long patience, long now) {
    int sends = 0;
    for (PasswordTry each : budget.inFlight) {
      if (now - each.since < patience && (!toSite || each.site == site)) {
        sends += each.setbacks + each.owed + 1;
      }
    }
    return sends;
  }

  private long poll(long now) {
    return POLL_NANOS + (now - waitingSince) / 32;
  }

  /** Whether there are refusals that proof from this request would explain. */
  boolean isInDoubt(long now) {
    synchronized (budget) {
      Standing standing = budget.standing(proxy, site, now);
      return standing.inARow + standing.atSite > 0;
    }
  }

  boolean wasRefusedAtSite(long now) {
    synchronized (budget) {
      return budget.standing(proxy, site, now).atSite > 0;
    }
  }

  /**
   * A send failed in a way that a right password can too, such as a stale nonce.
   *
   * @return whether the request may {@link #ask} to send it again
   */
  boolean setback(String why) {
    synchronized (budget) {
      maySend = false;
      how = why;
      return ++setbacks < MAX_REFUSALS;
    }
  }

  /** The last send was in a scheme that the proxy does not offer. */
  void wentUnchecked() {
    synchronized (budget) {
      unchecked = true;
    }
  }

  /** The proxy asked for the password, and then let the request through. */
  public void proven() {
    synchronized (budget) {
      budget.prove(proxy, site);
      close();
    }
  }

  /** The request got through, with the password or with none, and the proxy had not asked. */
  void passed(boolean withPassword) {
    synchronized (budget) {
      budget.passed(proxy, site, withPassword);
      close();
    }
  }

  /** The proxy refused the last send; {@code why} is told to the requests that are held back. */
  public void refused(String why, long now) {
    synchronized (budget) {
      setback(why);
      countSetbacks(now);
    }
  }

  /** The proxy closed without a word after the last send, and there will be no other. */
  public void unanswered(long now) {
    synchronized (budget) {
      setback(SILENCE);
      end(now);
    }
  }

  /** The request ends with no verdict. Safe at any time, also twice. */
  public void end(long now) {
    synchronized (budget) {
      if (setbacks == 1 && unchecked) {
        // Kerberos may be next. If it fails and the password is then refused, this counts too.
        close();
        owed = 1;
      } else if (setbacks == 1 && trusted) {
        // A proxy that is restarted cuts off many requests at once. The next ones will tell.
        budget.doubt(proxy);
        close();
      } else {
        countSetbacks(now);
      }
    }
  }

  /** Ends it as if nothing had been sent. */
  void close() {
    synchronized (budget) {
      budget.inFlight.remove(this);
      if (locks != null) {
        locks.release();
      }
      locks = null;
      open = false;
      maySend = false;
      unchecked = false;
      setbacks = 0;
    }
  }

  private void countSetbacks(long now) {
    boolean counted = budget.inFlight.contains(this);
    // A send that nobody checked must not make one site spend the try that is kept for others.
    int count = unchecked || owed > 0 ? Math.min(setbacks + owed, MAX_REFUSALS - 1) : setbacks;
    // All that is in flight is refused when a password expires. That is one pause, not many.
    for (; open && setbacks > 0 && count > 0; count--) {
      if (counted || budget.standing(proxy, site, now).pause <= 0) {
        budget.refuse(proxy, site, how, now);
      }
    }
    close();
  }

  /** The error for a negative answer of {@link #ask}. */
  public LoginFailure heldBack(ProxyUrl url, long verdict) {
    synchronized (budget) {
      return new LoginFailure.Paused(
          LoginAdvice.refusal(url)
              + " ("
              + budget.lastRefusal()
              + "), and the next try is in "
              + PasswordBudget.seconds(-verdict)
              + " s, so that the account is not locked; "
              + LoginAdvice.checkPassword(url));
    }
  }
}
