package proxyagent.io;

import java.io.IOException;
import java.nio.channels.SocketChannel;
import java.util.concurrent.locks.LockSupport;

/** Runs a {@link Machine} on the thread of an app that is blocked anyway: no other is needed. */
public abstract class CallingThread implements Runnable {
  /** A close usually wakes the thread at once. This bounds the wait where it does not. */
  private static final long SLICE_NANOS = 100_000_000;

  private final Thread thread = Thread.currentThread();

  /** Waits as the JDK's own sockets do, so that a virtual thread frees its carrier. */
  public abstract void park(SocketChannel channel, int operations, long nanos) throws IOException;

  /** Throws if the app has closed the socket, or an interrupt is to end the wait. */
  protected abstract void check() throws IOException;

  /** Wakes the thread. */
  @Override
  public final void run() {
    LockSupport.unpark(thread);
  }

  public final void drive(Machine machine) throws IOException {
    IOException failure = null;
    try {
      Waits waits = new Waits(null);
      while (!machine.advance(waits)) {
        await(waits);
        waits.clear();
      }
    } catch (IOException e) {
      failure = e;
    } catch (RuntimeException | Error e) {
      failure = Bugs.report(e);
    } finally {
      machine.end(failure);
    }
    if (failure != null) {
      throw failure;
    }
  }

  private void await(Waits waits) throws IOException {
    check();
    long nanos =
        waits.timed ? Math.min(SLICE_NANOS, waits.deadline - System.nanoTime()) : SLICE_NANOS;
    if (nanos <= 0) {
      return;
    }
    if (waits.count > 0 && waits.step == null) {
      park(waits.channels[waits.count - 1], waits.operations[waits.count - 1], nanos);
    } else {
      if (waits.step != null) {
        waits.step.whenDone(this);
      }
      // A platform thread's Socket ignores interrupts, and parking must not spin on one.
      boolean interrupted = Thread.interrupted();
      LockSupport.parkNanos(nanos);
      if (interrupted) {
        thread.interrupt();
      }
    }
    check();
  }
}
