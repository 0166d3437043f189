package proxyagent.start;

import java.io.IOException;
import java.net.SocketException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Settings;
import proxyagent.config.SystemProxy;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.route.SettingsWatcher;
import proxyagent.jvm.Deadline;
import proxyagent.jvm.Privileged;
import proxyagent.jvm.Shortage;
import proxyagent.log.Log;
import proxyagent.log.LogLevel;
import proxyagent.names.AgentThreads;
import proxyagent.names.OwnName;
import proxyagent.names.OwnTraffic;
import proxyagent.rules.Router;
import proxyagent.system.SystemSettings;

/**
 * Keeps the routing in step with the system's settings. Their stamp is checked only on a connect or
 * lookup, so an idle JVM does nothing, and they are read only if it has changed. A busy JVM reads
 * them in the background; after an idle period, the connection waits.
 */
final class SystemSettingsWatcher implements SettingsWatcher {
  private static final long RENEW_MILLIS = 4000;
  private static final long EXPIRE_MILLIS = 8000;

  /** The longest pause before a reading that has failed is tried again with the same stamp. */
  private static final long LAST_RETRY_MILLIS = 300_000;

  /** Longer than a tool of the system's is given, or JNA takes to load. */
  private static final long WAIT_SECONDS = 10;

  /** A failure that took this long was a timeout. */
  private static final long HANG_MILLIS = 2000;

  private final Settings given;
  private final Router rules;

  /** When the routing was last known to be right; null before the first reading. */
  private volatile @Nullable Moment checkedAt;

  /** From just before the last reading; null if that has to be repeated. */
  private volatile @Nullable List<Object> stamp;

  /** What kept the last reading from being made. */
  private volatile @Nullable Throwable shortage;

  private @Nullable CountDownLatch reading;
  private boolean hangs;
  private @Nullable Moment failedAt;
  private long retryMillis;
  private @Nullable SystemProxy last;

  SystemSettingsWatcher(Settings given) {
    this.given = given;
    this.rules = new Router(given, new Hints(), new OwnName());
  }

  @Override
  public Settings given() {
    return given;
  }

  @Override
  public boolean isReady(String host) {
    return !isDue(host) || (renew() == null && checkedAt != null) || isGivenUp();
  }

  @Override
  public void await(String host) throws IOException {
    if (isDue(host)) {
      CountDownLatch done = renew();
      if (done != null) {
        waitFor(done);
      }
      Throwable cause = shortage;
      if (checkedAt == null && cause != null) {
        throw new SocketException(
            "proxyagent: cannot read the system's proxy settings: "
                + Objects.requireNonNull(Shortage.behind(cause)).getMessage());
      }
    }
  }

  private boolean isDue(String host) {
    Moment at = checkedAt;
    if ((at != null && at.ageMillis() < RENEW_MILLIS) || isLocal(host)) {
      return false;
    } else if (AgentThreads.areForbidden()) {
      Log.warnOnce("system", "the system's proxy settings are not read, so connections go direct");
      return false;
    }
    return true;
  }

  private synchronized boolean isGivenUp() {
    return hangs;
  }

  /** Many programs that never connect look up their own name. */
  private boolean isLocal(String host) {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> isLocal(host));
    }
    return !host.isEmpty() && rules.isLocal(host);
  }

  /** Returns what to wait for, if anything. */
  private @Nullable CountDownLatch renew() {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> Optional.ofNullable(renew())).orElse(null);
    }
    Moment now = new Moment();
    List<Object> known = stamp;
    boolean unchanged = known != null && known.equals(stampOrNone());
    synchronized (this) {
      if (reading == null && unchanged) {
        checkedAt = now;
      }
      Moment at = checkedAt;
      long age = at == null ? Long.MAX_VALUE : at.ageMillis();
      boolean retry = failedAt != null && failedAt.ageMillis() >= retryMillis;
      if (reading == null && (age >= RENEW_MILLIS || retry)) {
        startReading();
      }
      // If the tool hangs, the app waits for it only once, not after each idle period.
      return age >= EXPIRE_MILLIS && !hangs ? reading : null;
    }
  }

  private void startReading() {
    try {
      CountDownLatch done = new CountDownLatch(1);
      new AgentThreads("system")
          .newThread(
              new Runnable() {
                @Override
                public void run() {
                  read(done);
                }
              })
          .start();
      reading = done;
    } catch (OutOfMemoryError noThread) {
      shortage = noThread;
    }
  }

  @SuppressWarnings("try")
  private void read(CountDownLatch done) {
    try (OwnTraffic own = OwnTraffic.enter()) {
      stamp = null;
      Moment start = new Moment();
      Shortage.checkDescriptors();
      List<Object> before = stampOrNone();
      boolean worked = readAndUse();
      synchronized (this) {
        hangs = !worked && start.ageMillis() >= HANG_MILLIS;
        failedAt = worked ? null : start;
        retryMillis = worked ? 0 : Math.min(2 * retryMillis + RENEW_MILLIS, LAST_RETRY_MILLIS);
        checkedAt = start;
        stamp = before;
        shortage = null;
      }
    } catch (Shortage | OutOfMemoryError | StackOverflowError e) {
      // A lack of resources says nothing about the settings, so the next connection retries.
      shortage = e;
    } finally {
      synchronized (this) {
        reading = null;
      }
      done.countDown();
    }
  }

  private @Nullable List<Object> stampOrNone() {
    try {
      return SystemSettings.stamp(given);
    } catch (RuntimeException | LinkageError theReadingWillSayWhy) {
      return null;
    }
  }

  private boolean readAndUse() throws Shortage {
    try {
      use(SystemSettings.read(given));
      return true;
    } catch (IOException | RuntimeException | LinkageError e) {
      Shortage behind = Shortage.behind(e);
      if (behind != null) {
        throw behind;
      }
      String why = e instanceof IOException ? String.valueOf(e.getMessage()) : e.toString();
      if (last == null || !last.isSet()) {
        use(SystemProxy.unknown(why));
      } else {
        Log.warnOnce(why, "{}; the last ones stay in use", SystemProxy.cannotReadAny(why));
      }
      return false;
    }
  }

  /** Unchanged settings keep their engine, which remembers a refused password. */
  private void use(SystemProxy now) {
    if (last != null && last.saysTheSameAs(now)) {
      return;
    }
    Settings settings = given.with(now);
    if (Installation.follow(this, settings)) {
      last = now;
      for (String warning : settings.warnings()) {
        if (!given.warnings().contains(warning)) {
          Log.warnOnce(warning, "{}", warning);
        }
      }
      if (Log.enabled(LogLevel.INFO)) {
        Log.info("the system's settings are now {}", settings.shownFromSystem());
      }
    }
  }

  /** Like the JDK's own lookup, this is not cut short by an interrupt. */
  private void waitFor(CountDownLatch done) {
    Deadline deadline = new Deadline(TimeUnit.SECONDS.toNanos(WAIT_SECONDS));
    boolean interrupted = false;
    while (true) {
      try {
        if (!deadline.await(done)) {
          giveUp();
        }
        break;
      } catch (InterruptedException e) {
        interrupted = true;
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
  }

  private void giveUp() {
    synchronized (this) {
      hangs = true;
    }
    Log.warnOnce(
        "system",
        "{}; connections go on without them until they come",
        SystemProxy.cannotReadAny("no answer in " + WAIT_SECONDS + " s"));
  }

  /** By both clocks: one stands still while a laptop sleeps, and the other can be set. */
  private static final class Moment {
    private final long nanos = System.nanoTime();
    private final long millis = System.currentTimeMillis();

    long ageMillis() {
      return Math.max((System.nanoTime() - nanos) / 1_000_000, System.currentTimeMillis() - millis);
    }
  }
}
