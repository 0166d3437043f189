package proxyagent.log;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Privileged;

/**
 * The agent's log. It checks the level itself, so that SLF4J is loaded only when there is something
 * to say. Messages use SLF4J's {@code {}} marks, and never hold a secret. Logging never throws.
 */
public final class Log {
  /** Further one-time warnings are dropped, so as not to flood the log. */
  private static final int MAX_ONE_TIME_WARNINGS = 64;

  /**
   * Not System.err: an app may point that at a logger that itself opens connections. It is opened
   * at start, since a host may forbid that later.
   */
  private static final OutputStream STDERR = openStderr();

  private static final Set<String> warned = new HashSet<>();

  /** When each warning was given that may be repeated after a while. */
  private static final Map<String, Long> recent = new HashMap<>();

  private static final long REPEAT_NANOS = 600_000_000_000L;

  private static volatile LogLevel level = LogLevel.WARN;
  private static volatile @Nullable OutputStream file;

  private Log() {}

  /** Sets the level, and the file to append to; with no file, lines go to stderr. */
  public static synchronized void configure(LogLevel newLevel, @Nullable String path)
      throws IOException {
    OutputStream old = file;
    file = path == null ? null : new FileOutputStream(path, true);
    level = newLevel;
    warned.clear();
    if (old != null) {
      old.close();
    }
  }

  public static boolean enabled(LogLevel wanted) {
    return level.compareTo(wanted) >= 0;
  }

  public static void warn(String format, @Nullable Object... arguments) {
    say(LogLevel.WARN, format, arguments);
  }

  /** Warns only the first time that {@code key} comes up. */
  public static void warnOnce(String key, String format, @Nullable Object... arguments) {
    try {
      if (isNew(key) && !say(LogLevel.WARN, format, arguments)) {
        forget(key);
      }
    } catch (Error noMemory) {
      forget(key);
    }
  }

  /** Warns once in ten minutes for each {@code key}. */
  public static void warnUnlessRecent(String key, String format, @Nullable Object... arguments) {
    if (isDue(key)) {
      warn(format, arguments);
    }
  }

  private static synchronized boolean isDue(String key) {
    long now = System.nanoTime();
    recent.values().removeIf(time -> now - time > REPEAT_NANOS);
    return recent.size() < MAX_ONE_TIME_WARNINGS && recent.putIfAbsent(key, now) == null;
  }

  public static void info(String format, @Nullable Object... arguments) {
    say(LogLevel.INFO, format, arguments);
  }

  public static void debug(String format, @Nullable Object... arguments) {
    say(LogLevel.DEBUG, format, arguments);
  }

  /** The warning for a log file that cannot be written. */
  public static String cannotWrite(IOException cause) {
    return "log-file: cannot write ("
        + cause.getMessage()
        + "), so warnings go to stderr; make room on its disk";
  }

  static synchronized boolean isNew(String key) {
    return warned.size() < MAX_ONE_TIME_WARNINGS && warned.add(key);
  }

  private static synchronized void forget(String key) {
    warned.remove(key);
  }

  /** Returns false if the line was lost, as with a full heap. */
  private static boolean say(LogLevel at, String format, @Nullable Object[] arguments) {
    try {
      if (enabled(at)) {
        Privileged.call(() -> new LineLogger(file, STDERR).log(at, format, arguments));
      }
      return true;
    } catch (RuntimeException | Error e) {
      return false;
    }
  }

  private static OutputStream openStderr() {
    try {
      return new FileOutputStream(FileDescriptor.err);
    } catch (RuntimeException | Error denied) {
      return System.err;
    }
  }
}
