package proxyagent.start;

import java.io.IOException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Settings;
import proxyagent.config.SystemProxy;
import proxyagent.instrument.route.Hints;
import proxyagent.jvm.Privileged;
import proxyagent.log.Level;
import proxyagent.log.Log;
import proxyagent.names.AgentThreads;
import proxyagent.names.OwnName;
import proxyagent.names.OwnTraffic;
import proxyagent.rules.Router;
import proxyagent.system.SystemSettings;

/**
 * Keeps the routing in step with the system's settings. They are read only when a connection or
 * lookup asks, so an idle JVM does nothing. In a busy one they are renewed behind the app's back;
 * after a rest, the app waits for them.
 */
final class SystemFollower implements Consumer<String> {
  private static final long RENEW_MILLIS = 4000;
  private static final long EXPIRE_MILLIS = 8000;

  /** Longer than a tool of the system's is given, or JNA takes to load. */
  private static final long WAIT_SECONDS = 10;

  /** A failure that took this long was a timeout. */
  private static final long HANG_MILLIS = 2000;

  private final Settings given;
  private final Router rules;

  /** Of the last reading; null before the first. */
  private volatile @Nullable Moment readAt;

  private @Nullable CountDownLatch reading;
  private boolean hangs;
  private @Nullable SystemProxy last;

  SystemFollower(Settings given) {
    this.given = given;
    this.rules = new Router(given, new Hints(), new OwnName());
  }

  /** Returns once the routing is recent enough to use for this host, or with "" for any. */
  @Override
  public void accept(String host) {
    Moment at = readAt;
    if ((at == null || at.ageMillis() >= RENEW_MILLIS) && !isLocal(host)) {
      if (AgentThreads.areForbidden()) {
        Log.warnOnce("system", "the system's proxy settings are not read, so connections go direct");
        return;
      }
      CountDownLatch done = renew();
      if (done != null) {
        await(done);
      }
    }
  }

  /** Many programs that never connect look up their own name. */
  private boolean isLocal(String host) {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> isLocal(host));
    }
    return !host.isEmpty() && rules.isLocal(host);
  }

  /** Returns what to wait for, if anything. */
  private synchronized @Nullable CountDownLatch renew() {
    Moment at = readAt;
    long age = at == null ? Long.MAX_VALUE : at.ageMillis();
    if (reading == null && age >= RENEW_MILLIS) {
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
    }
    // A tool that hangs costs the app its wait once, and not after each rest.
    return age >= EXPIRE_MILLIS && !hangs ? reading : null;
  }

  @SuppressWarnings("try")
  private void read(CountDownLatch done) {
    Moment start = new Moment();
    boolean failed = false;
    try (OwnTraffic own = OwnTraffic.enter()) {
      use(SystemSettings.read(given));
    } catch (IOException | RuntimeException | LinkageError e) {
      failed = true;
      String why = e instanceof IOException ? String.valueOf(e.getMessage()) : e.toString();
      if (last == null || !last.isSet()) {
        use(SystemProxy.unknown(why));
      } else {
        Log.warnOnce(why, "{}; the last ones stay in use", SystemProxy.cannotReadAny(why));
      }
    } finally {
      synchronized (this) {
        hangs = failed && start.ageMillis() >= HANG_MILLIS;
        readAt = start;
        reading = null;
      }
      done.countDown();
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
      if (Log.enabled(Level.INFO)) {
        Log.info("the system's settings are now {}", settings.shownFromSystem());
      }
    }
  }

  /** Like the JDK's own lookup, this is not cut short by an interrupt. */
  private void await(CountDownLatch done) {
    long deadline = System.nanoTime() + TimeUnit.SECONDS.toNanos(WAIT_SECONDS);
    boolean interrupted = false;
    while (done.getCount() > 0 && deadline - System.nanoTime() > 0) {
      try {
        if (!done.await(deadline - System.nanoTime(), TimeUnit.NANOSECONDS)) {
          giveUp();
        }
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
