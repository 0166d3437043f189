package proxyagent.auth;

import java.io.File;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.FileLock;
import java.nio.channels.OverlappingFileLockException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.StateFolder;
import proxyagent.log.Log;

/**
 * Limits how many of a user's JVMs send an untried password at once, by three file locks.
 *
 * <p>The range of a lock is a span of time, in milliseconds. So it stops excluding others when that
 * span is over, even if its holder hangs, and the system frees it if the holder dies.
 */
final class SendLocks {
  private static final int TIME_BITS = 44;

  /** One for the JVM: closing any descriptor of a file would free all our locks on it. */
  private static @Nullable RandomAccessFile file;

  private static int holders;

  private final List<FileLock> held = new ArrayList<>();

  private SendLocks() {}

  /**
   * Takes one lock, or all. Returns null if others hold them. Where files cannot be locked, it
   * returns an object that holds none.
   */
  static synchronized @Nullable SendLocks take(
      StateFolder folder, String user, boolean all, long millis) {
    SendLocks locks = new SendLocks();
    holders++;
    int wanted = all ? PasswordBudget.MAX_REFUSALS : 1;
    try {
      file = file != null ? file : new RandomAccessFile(fileToLock(folder), "rw");
      // Others can see a lock's range, so the password has no part in it.
      long account = (folder.path.getPath() + user).hashCode() & 0xFFFF;
      long now = System.currentTimeMillis();
      for (int i = 0; i < PasswordBudget.MAX_REFUSALS && locks.held.size() < wanted; i++) {
        FileLock lock = tryLock(file, ((account * 4 + i) << TIME_BITS) + now, millis);
        if (lock != null) {
          locks.held.add(lock);
        } else if (all) {
          break;
        }
      }
    } catch (IOException | SecurityException | UnsupportedOperationException e) {
      Log.debug("logins are not ordered among JVMs: {}", e.toString());
      return locks;
    }
    if (locks.held.size() < wanted) {
      locks.release();
      return null;
    }
    return locks;
  }

  /**
   * A right password is to cost no write, and Linux can lock a device. It must be one that no app
   * opens, since closing it would free our locks.
   */
  private static File fileToLock(StateFolder folder) throws IOException {
    boolean linux = "Linux".equals(System.getProperty("os.name"));
    File device = new File("/dev/full");
    return linux && device.exists() ? device : folder.writable("lock");
  }

  private static @Nullable FileLock tryLock(RandomAccessFile on, long start, long length)
      throws IOException {
    try {
      return on.getChannel().tryLock(start, length, false);
    } catch (OverlappingFileLockException heldByThisJvm) {
      return null;
    }
  }

  /** Call it once. */
  void release() {
    synchronized (SendLocks.class) {
      RandomAccessFile unused = --holders == 0 ? file : null;
      file = unused == null ? file : null;
      try (RandomAccessFile closing = unused) {
        for (int i = 0; closing == null && i < held.size(); i++) {
          held.get(i).release();
        }
      } catch (IOException e) {
        Log.debug("cannot free a lock, which ends by itself: {}", e.toString());
      }
    }
  }
}
