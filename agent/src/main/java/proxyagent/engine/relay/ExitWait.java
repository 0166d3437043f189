package proxyagent.engine.relay;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import proxyagent.io.EventLoop;
import proxyagent.jvm.LastHook;

/**
 * Keeps the JVM from ending while a relay still has bytes of the app's to send. For a direct socket
 * the kernel would go on sending them.
 */
public final class ExitWait implements Runnable {
  /** How long a connection may make no progress, and how long it may take in all. */
  static final long STALL_NANOS = SECONDS.toNanos(10);

  static final long TOTAL_NANOS = SECONDS.toNanos(60);

  /** What wakes each connection, if it has started yet. Also the lock. */
  private static final Map<Object, @Nullable Runnable> OPEN = new HashMap<>();

  private static boolean hooked;
  private static volatile boolean begun;

  private ExitWait() {}

  public static boolean hasBegun() {
    return begun;
  }

  /** Call before the connection starts. */
  static void enter(Object connection) {
    synchronized (OPEN) {
      OPEN.put(connection, null);
      if (!hooked) {
        hooked = true;
        LastHook.add(new ExitWait());
      }
    }
  }

  static void wakeBy(Object connection, Runnable wake) {
    synchronized (OPEN) {
      OPEN.replace(connection, wake);
    }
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
    // Each connection keeps its own time. This limit is for a loop that is stuck.
    long deadline = System.nanoTime() + TOTAL_NANOS + SECONDS.toNanos(2);
    synchronized (OPEN) {
      begun = true;
      List<@Nullable Runnable> wakes = new ArrayList<>(OPEN.values());
      wake(wakes);
      while (!OPEN.isEmpty() && deadline - System.nanoTime() > 0) {
        try {
          NANOSECONDS.timedWait(OPEN, deadline - System.nanoTime());
        } catch (InterruptedException e) {
          // The JVM's own wait for shutdown hooks is not cut short either.
        }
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
