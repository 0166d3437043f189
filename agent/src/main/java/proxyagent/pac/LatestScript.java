package proxyagent.pac;

import java.io.InterruptedIOException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;
import proxyagent.log.Log;

/** The last good copy of the script. It is refreshed on use, so an idle JVM does no work. */
final class LatestScript {
  static final long FILE_REFRESH_NANOS = TimeUnit.SECONDS.toNanos(2);
  static final long URL_REFRESH_NANOS = TimeUnit.MINUTES.toNanos(5);

  /** After a failed download: with a good copy at hand, and with none. */
  static final long RETRY_NANOS = TimeUnit.SECONDS.toNanos(30);

  static final long FIRST_RETRY_NANOS = TimeUnit.SECONDS.toNanos(2);

  /** How long the connection that starts a refresh waits, before it uses the old copy. */
  private static final long REFRESH_WAIT_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final ScriptSource source;
  private final NoScript noScript;
  private final PacEnvironment environment;
  private final Limits limits;
  private final PacThreads threads;
  private final LongSupplier clock;

  private @Nullable CompiledScript good;

  /** Why connections go on without a script, while they do. */
  private @Nullable String absence;

  private @Nullable Future<?> load;
  private boolean fetching;
  private long versions;
  private boolean loading;
  private long due;
  private boolean stopped;

  LatestScript(
      ScriptSource source,
      NoScript noScript,
      PacEnvironment environment,
      Limits limits,
      PacThreads threads,
      LongSupplier clock) {
    this.source = source;
    this.noScript = noScript;
    this.environment = environment;
    this.limits = limits;
    this.threads = threads;
    this.clock = clock;
  }

  /** Null if it is time to load. It never blocks. */
  synchronized @Nullable CompiledScript ifFresh() {
    return isDue() ? null : good;
  }

  /** The current copy, if any. Starts a background refresh if one is due, and never blocks. */
  @SuppressWarnings("FutureReturnValueIgnored")
  synchronized @Nullable CompiledScript atOnce() {
    if (good != null && isDue()) {
      startLoad(good);
    }
    return good;
  }

  synchronized boolean isLoaded() {
    return good != null;
  }

  /** How long the first copy may take. */
  long loadNanos() {
    return limits.totalNanos + limits.scriptNanos;
  }

  synchronized @Nullable String absence() {
    return absence;
  }

  /** Whether {@link #get} would return null at once. */
  synchronized boolean isKnownAbsent() {
    return absence != null && !isDue();
  }

  /** Null if connections are to go on without a script. */
  @Nullable CompiledScript get() throws InterruptedIOException, PacFailure {
    boolean known;
    Future<?> pending;
    synchronized (this) {
      known = good != null || absence != null;
      if (load == null || isDue()) {
        pending = startLoad(good);
      } else if (known) {
        return good;
      } else {
        pending = load;
      }
    }
    if (known || noScript.isAllowed()) {
      long maxWait = known ? REFRESH_WAIT_NANOS : noScript.maxWaitNanos();
      try {
        PacThreads.await(pending, maxWait);
      } catch (PacFailure slowOrReported) {
        if (!slowOrReported.isShortage()) {
          giveUpOnFirstFetch(maxWait);
        }
      }
      synchronized (this) {
        if (good != null || absence != null) {
          return good;
        }
      }
    }
    PacThreads.await(pending, loadNanos());
    synchronized (this) {
      return good;
    }
  }

  private synchronized void giveUpOnFirstFetch(long nanos) {
    if (fetching && good == null && absence == null) {
      absence = noScript.report(source, "did not arrive in " + Limits.seconds(nanos));
    }
  }

  private Future<?> startLoad(@Nullable CompiledScript old) {
    long version = versions++;
    load = threads.start(() -> refresh(old, version), this::loaded);
    loading = true;
    fetching = true;
    return load;
  }

  private boolean isDue() {
    return !loading
        && !(stopped && (good != null || absence != null))
        && clock.getAsLong() - due >= 0;
  }

  private @Nullable CompiledScript refresh(@Nullable CompiledScript old, long version)
      throws PacFailure {
    long interval = source.refreshNanos();
    CompiledScript script = old;
    long next = Math.min(interval, old == null ? FIRST_RETRY_NANOS : RETRY_NANOS);
    try {
      String text = fetch(old != null);
      if (text == null) {
        script = null;
        return null;
      } else if (script == null || !script.isMadeFrom(text)) {
        script = new CompiledScript(text, version, environment, limits);
        Log.debug("loaded the PAC script {}", source);
      }
      next = interval;
      return script;
    } catch (VirtualMachineError e) {
      next = 0;
      throw e;
    } catch (PacFailure e) {
      if (e.isShortage()) {
        next = 0;
      } else if (old != null && !isStopped()) {
        Log.warnOnce(
            "pac " + old.version(),
            "the PAC script {} {}; the last good copy stays in use",
            source,
            e.getMessage());
      }
      throw e;
    } finally {
      synchronized (this) {
        good = script;
        due = clock.getAsLong() + next;
      }
    }
  }

  /** Null if there is no script, and connections may go on without one. */
  private @Nullable String fetch(boolean hasCopy) throws PacFailure {
    String text = null;
    String fault = "does not exist";
    try {
      PacFailure.checkDescriptors();
      text = source.read(limits.totalNanos);
    } catch (PacFailure e) {
      if (hasCopy || !noScript.isAllowed() || e.isShortage()) {
        throw e;
      }
      fault = String.valueOf(e.getMessage());
    }
    synchronized (this) {
      fetching = false;
      if (text != null) {
        absence = null;
      } else if (absence == null) {
        absence = noScript.report(source, fault);
      }
    }
    return text;
  }

  private synchronized void loaded() {
    loading = false;
  }

  private synchronized boolean isStopped() {
    return stopped;
  }

  /** Whether no copy has arrived, so that {@code pac-fallback} would help. */
  synchronized boolean isUnfetched() {
    return fetching && good == null;
  }

  String explain(PacFailure failure) {
    return String.format(
        "the PAC script %s %s; %s%s",
        source,
        failure.getMessage(),
        failure.advice(),
        isUnfetched() ? ", or set pac-fallback=direct to go on without it" : "");
  }

  /** A first download goes on, since connections are waiting for it. */
  void stopRefreshing() {
    boolean refreshing;
    synchronized (this) {
      stopped = true;
      refreshing = good != null || absence != null;
    }
    if (refreshing) {
      source.abort();
    }
  }
}
