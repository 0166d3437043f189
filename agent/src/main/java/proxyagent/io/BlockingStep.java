package proxyagent.io;

import java.io.IOException;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import proxyagent.names.OwnTraffic;

/**
 * A step that may block, such as a lookup or a Kerberos exchange. It runs on a worker, so that
 * loops go on, and a blocked app thread still sees its timeout or a close.
 */
public final class BlockingStep<T> implements Runnable {
  private final Executor workers;
  private final Callable<T> work;
  private boolean started;
  private volatile boolean done;
  private volatile @Nullable Runnable waker;
  private @Nullable T result;
  private @Nullable Throwable failure;

  public BlockingStep(Executor workers, Callable<T> work) {
    this.workers = workers;
    this.work = work;
  }

  /** Starts the work the first time; until it is done, asks to be woken and returns false. */
  public boolean isDone(Waits waits) {
    if (!started) {
      started = true;
      workers.execute(this);
    }
    boolean finished = done;
    if (!finished) {
      waits.toFinish(this);
    }
    return finished;
  }

  public T result() throws IOException {
    if (failure instanceof IOException) {
      throw (IOException) failure;
    } else if (failure instanceof Error) {
      // Unchecked, so that no step on the way takes it for a peer's fault.
      throw (Error) failure;
    } else if (failure != null) {
      throw failure instanceof RuntimeException
          ? (RuntimeException) failure
          : new IllegalStateException(failure);
    }
    return Objects.requireNonNull(result);
  }

  void whenDone(Runnable wake) {
    waker = wake;
    if (done) {
      wake.run();
    }
  }

  @Override
  @SuppressWarnings("try")
  public void run() {
    try (OwnTraffic own = OwnTraffic.enter()) {
      result = work.call();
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
