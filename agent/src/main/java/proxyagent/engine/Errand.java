package proxyagent.engine;

import java.io.IOException;
import java.util.Objects;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import proxyagent.names.OwnTraffic;

/**
 * A step that may block, such as a lookup or a Kerberos exchange. It runs on a worker, so that
 * loops go on, and a blocked app thread still sees its timeout or a close.
 */
abstract class Errand<T> implements Runnable {
  private final Executor workers;
  private boolean started;
  private volatile boolean done;
  private volatile @Nullable Runnable waker;
  private @Nullable T result;
  private @Nullable Throwable failure;

  Errand(Executor workers) {
    this.workers = workers;
  }

  abstract T work() throws IOException;

  /** Starts the work the first time; until it is done, asks to be woken and returns false. */
  final boolean isDone(Waits waits) {
    if (!started) {
      started = true;
      workers.execute(this);
    }
    boolean finished = done;
    if (!finished) {
      waits.errand = this;
    }
    return finished;
  }

  final T result() throws IOException {
    if (failure instanceof IOException e) {
      throw e;
    } else if (failure != null) {
      throw Failures.bug(failure);
    }
    return Objects.requireNonNull(result);
  }

  final void whenDone(Runnable wake) {
    waker = wake;
    if (done) {
      wake.run();
    }
  }

  @Override
  @SuppressWarnings("try")
  public final void run() {
    try (OwnTraffic own = OwnTraffic.enter()) {
      result = work();
    } catch (Throwable e) {
      failure = e;
    }
    done = true;
    Runnable wake = waker;
    if (wake != null) {
      wake.run();
    }
  }
}
