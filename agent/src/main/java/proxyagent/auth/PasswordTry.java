package proxyagent.auth;

import java.util.concurrent.TimeUnit;
import proxyagent.config.Credentials;
import proxyagent.config.ProxyUrl;

/**
 * One request's leave to send the password, which keeps a wrong one from locking the account.
 *
 * <p>Sends in flight count against the same allowance as refusals, so 200 requests at once cost no
 * more than 200 in a row. Once it is spent, one try follows each pause. A refusal counts for the
 * site, the proxy and the account, since any of the three may be its cause. Proof that the password
 * is right clears only the site and proxy that gave it, and the account.
 *
 * <p>A proxy that is going to refuse does so soon. So a send holds its place only for a short
 * patience, and once silent sends have filled every place, nobody waits until a refusal comes.
 */
public final class PasswordTry {
  static final int MAX_REFUSALS = 3;

  /** Less, so that a site that the proxy forbids with 407 leaves a try for the others. */
  static final int MAX_REFUSALS_AT_SITE = 2;

  /** So many sites will hardly all be open, so a proxy that never had to ask is trusted too. */
  static final int SITES_FOR_TRUST = 8;

  /** The patience when the password has passed somewhere, and has not been refused since. */
  static final long BRIEF_NANOS = 250_000_000L;

  /** The patience when there are signs both ways, or no more than one site's share is at stake. */
  static final long WARY_NANOS = 1_000_000_000L;

  /** The patience when the password has passed nowhere, and the longest that a request waits. */
  static final long PATIENCE_NANOS = 5_000_000_000L;

  static final long POLL_NANOS = 4_000_000L;

  static final String SILENCE = "it closed the connection without a word";

  private final PasswordGuard account;
  private final PasswordGuard proxy;
  private final PasswordGuard site;

  /** From the site up; the two arrays share an index. */
  private final PasswordGuard[] levels;

  private final boolean[] afterPause = new boolean[3];
  private boolean open;
  private boolean trusted;
  private boolean maySend;
  private long since;
  private long longestWait = PATIENCE_NANOS;
  private boolean waiting;
  private long waitingSince;

  /** Sends that failed, but count only if no later one of this request gets through. */
  private int setbacks;

  private boolean unchecked;
  private String lastRefusal = "";

  /** The site is any name for the destination; a login that does not depend on it has just one. */
  public PasswordTry(PasswordGuard account, ProxyUrl url, String siteName) {
    this.account = account;
    synchronized (account) {
      proxy = account.part(url.host() + ' ' + url.port());
      site = proxy.part(siteName);
    }
    levels = new PasswordGuard[] {site, proxy, account};
  }

  /** Keeps the wait for others' outcomes within what the request can spare. */
  public void waitAtMost(long nanos) {
    synchronized (account) {
      longestWait = Math.min(nanos, PATIENCE_NANOS);
    }
  }

  /**
   * Asks to send the password.
   *
   * @return 0 for yes, to be followed by an outcome or {@link #end}; a positive time to wait before
   *     asking again; or, negated, what is left of a pause
   */
  public long ask(long now) {
    synchronized (account) {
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
    trusted = isTrusted();
    boolean wait = false;
    long paused = 0;
    for (int i = 0; i < levels.length && !trusted; i++) {
      PasswordGuard level = levels[i];
      afterPause[i] = level.refusals() >= limit(level);
      long left = 0;
      if (!afterPause[i]) {
        wait |= isFull(level, now) && now - waitingSince < Math.min(longestWait, patience(level));
      } else if (inFlight(level, now) == 0) {
        left = pauseLeft(level, now);
      } else {
        // The one try after a pause is out. With so many refusals, no other goes on a guess.
        wait = true;
        left = now - waitingSince < longestWait ? 0 : PasswordGuard.FIRST_PAUSE_NANOS;
      }
      if (left > paused) {
        paused = left;
        lastRefusal = level.lastRefusal();
      }
    }
    if (paused > 0 || wait) {
      return paused > 0 ? -paused : poll(now);
    }
    for (int i = 0; i < levels.length && !trusted; i++) {
      levels[i].pending.add(this);
    }
    return 0;
  }

  /** Whether the sends that may yet be refused would use up the level's allowance. */
  private boolean isFull(PasswordGuard level, long now) {
    if (level.isSilent() || proxy.isSilent()) {
      return false;
    }
    int places = Math.max(1, Math.min(limit(level), MAX_REFUSALS) - level.refusals());
    int overdue = 0;
    for (PasswordTry each : level.pending) {
      overdue += now - each.since >= patience(level) ? 1 : 0;
    }
    // One proxy's silence says nothing about another.
    if (overdue >= places && level != account) {
      level.fellSilent();
      return false;
    }
    return inFlight(level, now) >= places;
  }

  /** How long a send must go without a refusal before it is taken to wait for the origin. */
  private long patience(PasswordGuard level) {
    boolean passed = account.sitesPassed() > 0;
    if (!isInDoubt()) {
      return passed ? BRIEF_NANOS : level == site ? WARY_NANOS : PATIENCE_NANOS;
    }
    long usual = Math.max(WARY_NANOS, 4 * account.refusalNanos());
    return passed ? Math.min(usual, PATIENCE_NANOS) : PATIENCE_NANOS;
  }

  private long poll(long now) {
    return POLL_NANOS + (now - waitingSince) / 32;
  }

  /** A refused site comes last, or one that is polled would take the one try after every pause. */
  private long pauseLeft(PasswordGuard level, long now) {
    boolean last = level != site && site.refusals() > 0 && proxy.severalSitesRefused();
    return level.pauseLeft(now) + (last ? PasswordGuard.FIRST_PAUSE_NANOS : 0);
  }

  /** After a setback one request goes ahead, and its outcome decides for the rest. */
  private long askAgain(long now) {
    if (trusted || isTrusted()) {
      return 0;
    }
    long patience = Math.min(longestWait, patience(site));
    for (PasswordTry other : account.pending) {
      boolean ahead = other.setbacks > 0 && other.maySend && now - other.since < patience;
      if (ahead && now - waitingSince < patience) {
        return poll(now);
      }
    }
    boolean spent = account.refusals() + inFlight(account, now) - 1 >= limit(account);
    if (spent && account.refusals() > 0 && !afterPause[2]) {
      return -PasswordGuard.FIRST_PAUSE_NANOS;
    }
    return 0;
  }

  private boolean isTrusted() {
    return !isInDoubt()
        && (proxy.isProven() || site.hasPassed() || proxy.sitesPassed() >= SITES_FOR_TRUST);
  }

  /** Whether there are refusals that proof from this request would explain. */
  boolean isInDoubt() {
    synchronized (account) {
      return account.refusals() + proxy.refusals() + site.refusals() > 0;
    }
  }

  boolean wasRefusedAtSite() {
    synchronized (account) {
      return site.refusals() > 0;
    }
  }

  /** The refusals at this level after which this request is held back. */
  private int limit(PasswordGuard level) {
    boolean yields = !site.hasPassed() && account.sitesPassed() > 0 && proxy.refusals() > 0;
    if (level == site) {
      return yields ? 1 : MAX_REFUSALS_AT_SITE;
    } else if (level.seemsExpired()) {
      return MAX_REFUSALS;
    } else if (site.hasPassed()) {
      // Only such a site can tell an expired password from forbidden sites. If it needs no login,
      // it is not sent the password, so a wrong one gains no try here.
      return Math.max(MAX_REFUSALS, level.refusals() + 1);
    }
    // A proxy that takes another password leaves a try for the one that took this.
    boolean stranger = level == proxy && proxy.sitesPassed() == 0 && proxy.severalSitesRefused();
    return yields && stranger ? MAX_REFUSALS - 1 : MAX_REFUSALS;
  }

  private int inFlight(PasswordGuard level, long now) {
    int sends = 0;
    long patience = patience(level);
    for (PasswordTry each : level.pending) {
      long age = now - each.since;
      if (age < patience) {
        sends += each.unchecked && age >= WARY_NANOS ? 1 : each.setbacks + 1;
      }
    }
    return sends;
  }

  /**
   * A send failed in a way that a right password can too, such as a stale nonce.
   *
   * @return whether the request may {@link #ask} to send it again
   */
  boolean setback(String how) {
    synchronized (account) {
      maySend = false;
      lastRefusal = how;
      return ++setbacks < MAX_REFUSALS;
    }
  }

  /** The last send was in a scheme that the proxy does not offer. */
  void wentUnchecked() {
    synchronized (account) {
      unchecked = true;
    }
  }

  /** The proxy asked for the password, and then let the request through. */
  public void proven() {
    synchronized (account) {
      site.setPassed(true);
      for (PasswordGuard level : levels) {
        level.prove();
      }
      close();
    }
  }

  /** The request got through, with the password or with none, and the proxy had not asked. */
  void passed(boolean withPassword) {
    synchronized (account) {
      site.setPassed(withPassword);
      close();
    }
  }

  /** The proxy refused the last send; {@code how} is told to the requests that are held back. */
  public void refused(String how, long now) {
    synchronized (account) {
      setback(how);
      account.refusalTook(now - since);
      countSetbacks(now);
    }
  }

  /** The proxy closed without a word after the last send, and there will be no other. */
  public void unanswered(long now) {
    synchronized (account) {
      setback(SILENCE);
      end(now);
    }
  }

  /** The request ends with no verdict. Safe at any time, also twice. */
  public void end(long now) {
    synchronized (account) {
      if (trusted && setbacks == 1) {
        // A proxy that is restarted cuts off many requests at once. The next ones will tell.
        proxy.doubt();
        site.setPassed(false);
        close();
      } else {
        countSetbacks(now);
      }
    }
  }

  /** Ends it as if nothing had been sent. */
  void close() {
    synchronized (account) {
      for (int i = 0; i < levels.length && open && !trusted; i++) {
        levels[i].pending.remove(this);
      }
      open = false;
      maySend = false;
      setbacks = 0;
    }
  }

  private void countSetbacks(long now) {
    // A send that nobody checked must not make one site spend the try that is kept for others.
    int count = unchecked ? Math.min(setbacks, MAX_REFUSALS_AT_SITE) : setbacks;
    for (int n = 0; n < count && open; n++) {
      // What a site or proxy is known to refuse says nothing new about the levels above it.
      boolean explained = false;
      for (int i = 0; i < levels.length; i++) {
        PasswordGuard level = levels[i];
        boolean known = trusted ? level.refusals() >= limit(level) : afterPause[i];
        if (!explained || afterPause[i]) {
          level.refused(site, lastRefusal, afterPause[i] && n == 0, now);
        }
        explained |= known;
      }
    }
    if (site.refusals() >= MAX_REFUSALS_AT_SITE) {
      site.setPassed(false);
    }
    close();
  }

  /** The error for a negative answer of {@link #ask}. */
  public LoginFailure heldBack(ProxyUrl url, long verdict) {
    synchronized (account) {
      return new LoginFailure(
          refusal(url)
              + " ("
              + lastRefusal
              + "), and the next try is in "
              + (TimeUnit.NANOSECONDS.toSeconds(-verdict - 1) + 1)
              + " s, so that the account is not locked; "
              + advice(url));
    }
  }

  static String refusal(ProxyUrl url) {
    if (ProxyLogin.isForWindowsUser(url)) {
      return "the proxy refused the login of the Windows user";
    }
    Credentials credentials = url.credentials();
    // A name with no password is usually a token, and so a secret itself.
    return credentials == null || credentials.password().isEmpty()
        ? "the proxy refused the login"
        : "the proxy refused the login of user " + credentials.user().replaceAll("\\p{Cc}", "?");
  }

  static String advice(ProxyUrl url) {
    String fix =
        ProxyLogin.isForWindowsUser(url)
            ? "if the password has changed, log on to Windows again, or give user:password in "
            : "check the password in ";
    return fix + passwordSettings(url);
  }

  /** The settings from which this proxy's password may come. */
  public static String passwordSettings(ProxyUrl url) {
    return url.setting().equals("pac") ? "proxy-user" : url.setting() + " or proxy-user";
  }
}
