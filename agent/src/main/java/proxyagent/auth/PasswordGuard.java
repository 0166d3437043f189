package proxyagent.auth;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What is known of one account's password: overall, at one of its proxies, or at one site behind
 * that proxy. The three form a tree, which is read and changed under the lock of its root, by the
 * rules in {@link PasswordTry}.
 */
public final class PasswordGuard {
  static final long FIRST_PAUSE_NANOS = 30_000_000_000L;
  static final long LONGEST_PAUSE_NANOS = 900_000_000_000L;

  private static final int MAX_PARTS = 1024;

  /** The tries below here whose outcome is in doubt, and not known yet. */
  final List<PasswordTry> pending = new ArrayList<>(0);

  private final @Nullable PasswordGuard whole;
  private final Map<String, PasswordGuard> parts = new HashMap<>();
  private int refusals;
  private long pause;
  private long pauseStart;
  private String lastRefusal = "";
  private @Nullable PasswordGuard lastRefusedSite;
  private boolean severalSitesRefused;
  private boolean passed;
  private int sitesPassed;
  private boolean proven;
  private boolean seemsExpired;
  private boolean silent;
  private long refusalNanos;

  /** The guard of an account of which nothing is known. */
  public PasswordGuard() {
    this(null);
  }

  private PasswordGuard(@Nullable PasswordGuard whole) {
    this.whole = whole;
  }

  /** An account's proxy, or a proxy's site. */
  PasswordGuard part(String name) {
    PasswordGuard part = parts.get(name);
    if (part == null) {
      if (parts.size() >= MAX_PARTS) {
        makeRoom();
      }
      part = new PasswordGuard(this);
      parts.put(name, part);
    }
    return part;
  }

  private void makeRoom() {
    for (Iterator<PasswordGuard> each = parts.values().iterator(); each.hasNext(); ) {
      if (each.next().refusals == 0) {
        each.remove();
      }
    }
    if (parts.size() >= MAX_PARTS / 2) {
      parts.clear();
    }
  }

  /** The refusals since the password was last proven right here. */
  int refusals() {
    return refusals;
  }

  boolean severalSitesRefused() {
    return severalSitesRefused;
  }

  String lastRefusal() {
    return lastRefusal;
  }

  long pauseLeft(long now) {
    return pause - (now - pauseStart);
  }

  void refused(PasswordGuard site, String how, boolean afterPause, long now) {
    severalSitesRefused |= refusals++ > 0 && site != lastRefusedSite;
    lastRefusedSite = site;
    seemsExpired |= site.passed;
    silent = false;
    lastRefusal = how;
    pause = Math.max(FIRST_PAUSE_NANOS, afterPause ? 2 * pause : pause);
    pause = Math.min(pause, LONGEST_PAUSE_NANOS);
    pauseStart = now;
  }

  /** Whether one of the refusals came from a site that had let the password pass. */
  boolean seemsExpired() {
    return seemsExpired;
  }

  /** Whether sends here have outlasted the patience, with no refusal since. */
  boolean isSilent() {
    return silent;
  }

  void fellSilent() {
    silent = true;
  }

  /** How long the last refusal took to come. */
  long refusalNanos() {
    return refusalNanos;
  }

  void refusalTook(long nanos) {
    refusalNanos = nanos;
  }

  /** Whether the password was shown to be right here. */
  boolean isProven() {
    return proven;
  }

  void prove() {
    proven = true;
    refusals = 0;
    pause = 0;
    severalSitesRefused = false;
    seemsExpired = false;
  }

  void doubt() {
    proven = false;
    sitesPassed = 0;
  }

  /** Whether this site let a request with the password through, perhaps without a look at it. */
  boolean hasPassed() {
    return passed;
  }

  int sitesPassed() {
    return sitesPassed;
  }

  void setPassed(boolean value) {
    if (passed != value) {
      passed = value;
      for (PasswordGuard above = whole; above != null; above = above.whole) {
        above.sitesPassed = Math.max(0, above.sitesPassed + (value ? 1 : -1));
      }
    }
  }
}
