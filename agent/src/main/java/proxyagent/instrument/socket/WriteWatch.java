package proxyagent.instrument.socket;

import java.io.FileDescriptor;
import java.proxyagent.SocketHooks;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.Lock;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;
import proxyagent.io.Bugs;
import proxyagent.jvm.Privileged;

/** Runs an action before a socket's next few writes, while no other thread reads or writes it. */
final class WriteWatch implements BiConsumer<FileDescriptor, Lock[]> {
  /** A socket that is never at rest must not pay for the rest of its life. */
  private static final int MAX_WRITES = 16;

  private static final WriteWatch HOOK = new WriteWatch();

  private final Map<FileDescriptor, Watch> sockets = new ConcurrentHashMap<>();

  private WriteWatch() {}

  static synchronized void register(FileDescriptor fd, @Nullable Runnable action) {
    if (action != null) {
      HOOK.sockets.put(fd, new Watch(action));
    } else {
      HOOK.sockets.remove(fd);
    }
    SocketHooks.writes = HOOK.sockets.isEmpty() ? null : HOOK;
  }

  @Override
  public void accept(FileDescriptor fd, Lock[] locks) {
    Watch watch = sockets.get(fd);
    if (watch == null) {
      return;
    } else if (watch.writes.incrementAndGet() > MAX_WRITES || Privileged.isNeeded()) {
      register(fd, null);
      return;
    }
    int held = 0;
    try {
      while (held < locks.length && locks[held].tryLock()) {
        held++;
      }
      if (held == locks.length) {
        watch.action.run();
      }
    } catch (RuntimeException | LinkageError e) {
      Bugs.report(e);
    } finally {
      while (held > 0) {
        locks[--held].unlock();
      }
    }
  }

  private static final class Watch {
    final Runnable action;
    final AtomicInteger writes = new AtomicInteger();

    Watch(Runnable action) {
      this.action = action;
    }
  }
}
