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

  /** How long the connection that starts a refresh waits, before it makes do with the old copy. */
  private static final long REFRESH_WAIT_NANOS = TimeUnit.SECONDS.toNanos(1);

  private final PacSource source;
  private final Surroundings surroundings;
  private final Limits limits;
  private final PacThreads threads;
  private final LongSupplier clock;

  private @Nullable Program good;
  private @Nullable Future<Program> load;
  private boolean loading;
  private long due;
  private boolean stopped;

  LatestScript(
      PacSource source,
      Surroundings surroundings,
      Limits limits,
      PacThreads threads,
      LongSupplier clock) {
    this.source = source;
    this.surroundings = surroundings;
    this.limits = limits;
    this.threads = threads;
    this.clock = clock;
  }

  /** Null if it is time to load. It never blocks. */
  synchronized @Nullable Program ifFresh() {
    return isDue() ? null : good;
  }

  /** The copy at hand, if any, while a refresh that is due goes on behind. It never blocks. */
  @SuppressWarnings("FutureReturnValueIgnored")
  synchronized @Nullable Program atOnce() {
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

  Program get() throws InterruptedIOException, PacFailure {
    Program old;
    Future<Program> pending;
    synchronized (this) {
      old = good;
      if (load == null || isDue()) {
        pending = startLoad(old);
      } else if (old != null) {
        return old;
      } else {
        pending = load;
      }
    }
    if (old == null) {
      return PacThreads.await(pending, loadNanos());
    }
    try {
      return PacThreads.await(pending, REFRESH_WAIT_NANOS);
    } catch (PacFailure slowOrReported) {
      return old;
    }
  }

  private Future<Program> startLoad(@Nullable Program old) {
    loading = true;
    load = threads.start(() -> refresh(old), this::loaded);
    return load;
  }

  private boolean isDue() {
    return !loading && !(stopped && good != null) && clock.getAsLong() - due >= 0;
  }

  private Program refresh(@Nullable Program old) throws PacFailure {
    long interval = source.isRemote() ? URL_REFRESH_NANOS : FILE_REFRESH_NANOS;
    Program program = old;
    long next = Math.min(interval, old == null ? FIRST_RETRY_NANOS : RETRY_NANOS);
    try {
      String text = source.read(limits.totalNanos);
      if (program == null || !program.isMadeFrom(text)) {
        program = new Program(text, old == null ? 0 : old.version() + 1, surroundings, limits);
        Log.debug("loaded the PAC script {}", source);
      }
      next = interval;
      return program;
    } catch (PacFailure e) {
      if (old != null && !isStopped()) {
        Log.warnOnce(
            "pac " + old.version(),
            "the PAC script {} {}; the last good copy stays in use",
            source,
            e.getMessage());
      }
      throw e;
    } finally {
      synchronized (this) {
        good = program;
        due = clock.getAsLong() + next;
      }
    }
  }

  private synchronized void loaded() {
    loading = false;
  }

  private synchronized boolean isStopped() {
    return stopped;
  }

  String explain(PacFailure failure) {
    return String.format(
        "the PAC script %s %s; correct the script or the pac option", source, failure.getMessage());
  }

  /** A first download goes on, since connections are waiting for it. */
  void stopRefreshing() {
    boolean refreshing;
    synchronized (this) {
      stopped = true;
      refreshing = good != null;
    }
    if (refreshing) {
      source.abort();
    }
  }
}
