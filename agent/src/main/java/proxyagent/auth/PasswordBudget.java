package proxyagent.auth;

import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;
import proxyagent.config.Settings;
import proxyagent.config.StateFolder;

/**
 * The refusals of one password, and the pause that follows from them; docs/logins.md has the rule.
 * Each {@link PasswordTry} uses it under its lock.
 */
public final class PasswordBudget {
  static final int MAX_REFUSALS = 3;
  static final long FIRST_PAUSE_NANOS = 30_000_000_000L;
  static final long LONGEST_PAUSE_NANOS = 900_000_000_000L;

  /** So many sites will hardly all be open, so a proxy that never had to ask is trusted too. */
  static final int SITES_FOR_TRUST = 8;

  private static final int MAX_KEPT = 1024;

  /** For the JVM's life, so that new settings give no new tries. */
  private static final Map<@Nullable Credentials, PasswordBudget> ALL = new HashMap<>();

  /** The tries whose outcome is in doubt, and not known yet. */
  final List<PasswordTry> inFlight = new ArrayList<>();

  private final @Nullable StateFolder folder;
  private final @Nullable RefusalFile file;
  private final String user;
  private final List<Refusal> refusals = new ArrayList<>();

  /** By proxy, the sites that have let the password through, perhaps without a look at it. */
  private final Map<Integer, Set<Integer>> passed = new HashMap<>();

  /** The proxies at which it is known to be right. */
  private final Set<Integer> proven = new HashSet<>();

  private String lastRefusal = "in another JVM";

  PasswordBudget(@Nullable Credentials credentials, @Nullable StateFolder folder) {
    this.folder = folder;
    this.file = folder == null ? null : new RefusalFile(folder, credentials);
    this.user = credentials == null ? "" : credentials.user();
  }

  /** With no credentials, that of the user who is logged on to Windows. */
  public static PasswordBudget of(@Nullable Credentials credentials, Settings settings) {
    synchronized (ALL) {
      PasswordBudget budget = ALL.get(credentials);
      if (budget == null) {
        if (ALL.size() == MAX_KEPT) {
          ALL.clear();
        }
        budget = new PasswordBudget(credentials, StateFolder.of(settings));
        ALL.put(credentials, budget);
      }
      return budget;
    }
  }

  /** What the refusals so far mean for one site. */
  static final class Standing {
    /** Those that count against the password. */
    int inARow;

    int atSite;

    /** What is left of the pause, if positive. */
    long pause;

    /** Whether a pause has begun, so that only one request may try after it. */
    boolean spent;

    private void pauseFor(int beyondLimit, long age) {
      if (beyondLimit >= 0) {
        long length = Math.min(FIRST_PAUSE_NANOS << Math.min(beyondLimit, 8), LONGEST_PAUSE_NANOS);
        pause = Math.max(pause, length - age);
        spent = true;
      }
    }
  }

  /** A JVM in which the password works needs no word from the others, and reads no file. */
  Standing standing(int proxy, int site, long now) {
    Standing standing = new Standing();
    Refusal.dropIfStale(refusals, now);
    count(refusals, proxy, site, now, standing);
    if (file != null && !worksAt(proxy, site)) {
      count(file.read(now), proxy, site, now, standing);
    }
    return standing;
  }

  /** The file repeats what this JVM has written to it, so the larger count holds. */
  private void count(List<Refusal> list, int proxy, int site, long now, Standing into) {
    boolean hasWorked = hasPassedAt(proxy);
    boolean hadPassed = false;
    int inARow = 0;
    int atSite = 0;
    long last = 0;
    long lastAtSite = 0;
    for (Refusal refusal : list) {
      boolean counts = refusal.countsAt(proxy, hasWorked);
      // Sends that were under way when a pause began do not double it.
      if (counts && (inARow < MAX_REFUSALS || refusal.time - last >= FIRST_PAUSE_NANOS)) {
        inARow++;
        last = refusal.time;
      }
      if (refusal.site == site
          && (atSite < limitAtSite(proxy) || refusal.time - lastAtSite >= FIRST_PAUSE_NANOS)) {
        atSite++;
        lastAtSite = refusal.time;
      }
      hadPassed |= refusal.passed.contains(site);
    }
    // Only a site that has taken the password can tell an expired one from forbidden sites.
    // Another JVM's word for that holds until any such site has refused it.
    if (!hasPassed(proxy, site) && (!hadPassed || anyWasRefusedAfterPassing(list))) {
      into.pauseFor(inARow - MAX_REFUSALS, now - last);
    }
    into.pauseFor(atSite - limitAtSite(proxy), now - lastAtSite);
    into.inARow = Math.max(into.inARow, inARow);
    into.atSite = Math.max(into.atSite, atSite);
  }

  private static boolean anyWasRefusedAfterPassing(List<Refusal> list) {
    Set<Integer> sites = new HashSet<>();
    list.forEach(refusal -> sites.addAll(refusal.passed));
    return list.stream().anyMatch(refusal -> sites.contains(refusal.site));
  }

  /** Less than all, so that a site that the proxy forbids with 407 leaves a try for the others. */
  int limitAtSite(int proxy) {
    return hasPassedAt(proxy) ? 1 : MAX_REFUSALS - 1;
  }

  boolean worksAt(int proxy, int site) {
    return proven.contains(proxy) || hasPassed(proxy, site);
  }

  boolean hasPassedAt(int proxy) {
    Set<Integer> sites = passed.get(proxy);
    return proven.contains(proxy) || (sites != null && !sites.isEmpty());
  }

  private boolean hasPassed(int proxy, int site) {
    Set<Integer> sites = passed.get(proxy);
    return sites != null && sites.contains(site);
  }

  /** A request got through without a challenge, with the password or with none. */
  void passed(int proxy, int site, boolean withPassword) {
    Set<Integer> sites = passed.get(proxy);
    if (sites == null || sites.size() == MAX_KEPT) {
      sites = new HashSet<>();
      passed.put(proxy, sites);
    }
    if (!withPassword) {
      sites.remove(site);
    } else if (sites.add(site) && sites.size() >= SITES_FOR_TRUST) {
      proven.add(proxy);
    }
  }

  /** The proxy asked for the password, and then let a request through. */
  void prove(int proxy, int site) {
    if (file != null && !(proven.contains(proxy) && refusals.isEmpty())) {
      file.delete();
    }
    passed(proxy, site, true);
    proven.add(proxy);
    for (int i = refusals.size() - 1; i >= 0; i--) {
      refusals.get(i).provenAt(proxy);
      if (refusals.get(i).site == site) {
        refusals.remove(i);
      }
    }
  }

  /** Forgets that the password has worked at this proxy. */
  void doubt(int proxy) {
    passed.remove(proxy);
    proven.remove(proxy);
  }

  void refuse(int proxy, int site, String how, long now) {
    if (hasPassed(proxy, site)) {
      doubt(proxy);
    }
    if (refusals.size() == MAX_KEPT) {
      refusals.remove(0);
    }
    List<Integer> known = new ArrayList<>();
    if (!proven.contains(proxy)) {
      known.addAll(passed.getOrDefault(proxy, Collections.emptySet()));
    }
    Refusal refusal = new Refusal(now, proxy, site, known);
    refusals.add(refusal);
    lastRefusal = how;
    // Where the password is proven, the site is the likely cause, and no concern of other JVMs.
    if (file != null && !proven.contains(proxy)) {
      file.add(refusal);
    }
  }

  String lastRefusal() {
    return lastRefusal;
  }

  boolean isShared() {
    return folder != null;
  }

  /** Null if other JVMs are testing the password. */
  @Nullable SendLocks lock(boolean alone, long nanos) {
    return folder == null ? null : SendLocks.take(folder, user, alone, nanos / 1_000_000);
  }

  /** For {@code doctor}: the pause that a new JVM would meet at the site of the last refusal. */
  public synchronized String describePause() {
    long now = System.nanoTime();
    List<Refusal> known = file == null ? refusals : file.read(now);
    if (known.isEmpty()) {
      return "not paused";
    }
    Refusal last = known.get(known.size() - 1);
    Standing standing = standing(last.proxy, last.site, now);
    String refused = "refused " + (known.size() == 1 ? "once" : known.size() + " times in a row");
    if (standing.pause <= 0) {
      return refused + ", and not paused";
    }
    String where = standing.inARow < MAX_REFUSALS ? " at that site" : "";
    return refused + ", and paused" + where + " for " + seconds(standing.pause) + " s more";
  }

  /** Rounds up. */
  static long seconds(long nanos) {
    return TimeUnit.NANOSECONDS.toSeconds(nanos - 1) + 1;
  }
}
