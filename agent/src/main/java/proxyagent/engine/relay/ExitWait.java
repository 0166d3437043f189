package proxyagent.engine.relay;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import proxyagent.io.EventLoop;
import proxyagent.jvm.Deadline;
import proxyagent.jvm.LastHook;
import proxyagent.log.Log;

/**
 * Keeps the JVM from ending while a relay still has bytes of the app's to send. For a direct socket
 * the kernel would go on sending them.
 */
public final class ExitWait implements Runnable {
  /** Each connection has its own timeout. This one is for a stuck loop, as on a full heap. */
  private static final long SILENCE_NANOS = SECONDS.toNanos(3);

  /** What wakes each connection, if it has started yet. Also the lock. */
  private static final Map<Object, @Nullable Runnable> OPEN = new HashMap<>();

  private static boolean hooked;
  private static volatile boolean begun;
  private static volatile boolean heard;

  private ExitWait() {}

  public static boolean hasBegun() {
    return begun;
  }

  /** Call before the connection starts. */
  static void enter(Object connection) {
    synchronized (OPEN) {
      OPEN.put(connection, null);
      if (!hooked) {
        LastHook.add(new ExitWait());
        hooked = true;
      }
    }
  }

  static void wakeBy(Object connection, Runnable wake) {
    synchronized (OPEN) {
      OPEN.replace(connection, wake);
    }
  }

  /** A connection has had its turn during the exit. */
  static void goesOn() {
    heard = true;
  }

  /** The connection has ended or, once the exit has begun, has nothing left to send. */
  static void leave(Object connection) {
    synchronized (OPEN) {
      OPEN.remove(connection);
      if (begun && OPEN.isEmpty()) {
        OPEN.notifyAll();
      }
    }
  }

  @Override
  public void run() {
    Deadline silence = new Deadline(SILENCE_NANOS);
    synchronized (OPEN) {
      begun = true;
      List<@Nullable Runnable> wakes = new ArrayList<>(OPEN.values());
      wake(wakes);
      while (!OPEN.isEmpty() && (heard || !silence.hasPassed())) {
        silence = heard ? new Deadline(SILENCE_NANOS) : silence;
        heard = false;
        try {
          NANOSECONDS.timedWait(OPEN, silence.nextWait());
        } catch (InterruptedException e) {
          // The JVM's own wait for shutdown hooks is not cut short either.
        }
      }
      if (!OPEN.isEmpty()) {
        Log.warn(
            "the JVM is ending while the agent's relay cannot run, so the app's last bytes may be"
                + " lost; check that the JVM has not run out of memory");
      }
      EventLoop.prepareForExit();
      wake(wakes);
    }
  }

  private static void wake(List<@Nullable Runnable> wakes) {
    for (Runnable wake : wakes) {
      if (wake != null) {
        wake.run();
      }
    }
  }
}
