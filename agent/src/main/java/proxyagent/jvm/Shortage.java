package proxyagent.jvm;

import java.io.File;
import java.io.FileInputStream;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.net.BindException;
import java.net.SocketException;
import java.nio.file.FileSystemException;
import org.jspecify.annotations.Nullable;

/**
 * This JVM or its machine is out of a resource, such as descriptors, threads or memory. The failure
 * must not be blamed on a proxy, a script or a setting, nor be cached.
 */
public final class Shortage extends IOException {
  private static final long serialVersionUID = 1;
  private static final int MAX_CAUSES = 16;

  /** The most that a DNS lookup has open at once. */
  private static final int DESCRIPTORS = 3;

  /** {@code cause} must come from a local call, not from a peer. */
  public Shortage(Throwable cause) {
    super(explain(cause), cause);
  }

  /** The shortage behind a failure, or null if none shows. */
  public static @Nullable Shortage behind(@Nullable Throwable failure) {
    Throwable each = failure;
    for (int i = 0; each != null && i < MAX_CAUSES; i++, each = each.getCause()) {
      if (each instanceof Shortage) {
        return (Shortage) each;
      } else if (fix(each) != null) {
        return new Shortage(each);
      }
    }
    return null;
  }

  /**
   * Throws unless a few descriptors are free. It is for calls that hide the lack: a lookup then
   * says that the name is unknown, and some of the JDK's classes fail to initialise, for the app
   * too.
   */
  public static void checkDescriptors() throws Shortage {
    checkDescriptors(DESCRIPTORS);
  }

  /** The same for a call that needs this many. */
  public static void checkDescriptors(int count) throws Shortage {
    try {
      File file = new File("/dev/null");
      if (File.separatorChar == '/' && file.canRead()) {
        open(file, count);
      }
    } catch (IOException e) {
      throw new Shortage(e);
    } catch (RuntimeException denied) {
      // The check itself is forbidden, so assume that descriptors are free.
    }
  }

  @SuppressWarnings("try")
  private static void open(File file, int times) throws IOException {
    try (InputStream held = new FileInputStream(file)) {
      if (times > 1) {
        open(file, times - 1);
      }
    }
  }

  private static String explain(Throwable cause) {
    String fix = fix(cause);
    return fix != null
        ? "this JVM has run out of " + fix + " (" + cause + ")"
        : "this machine refused a call of this JVM's; check its limits, and its firewall or sandbox ("
            + cause
            + ")";
  }

  /** Matches the error's text, since the JDK gives no errno. */
  private static @Nullable String fix(Throwable e) {
    // A subclass may quote a peer, as one for a bad reply does.
    Class<?> type = e.getClass();
    if (!(type == IOException.class
        || e instanceof SocketException
        || e instanceof FileNotFoundException
        || e instanceof FileSystemException
        || e instanceof VirtualMachineError)) {
      return null;
    }
    String text = String.valueOf(e.getMessage());
    if (e instanceof StackOverflowError) {
      return "stack on this thread; raise -Xss";
    } else if (text.contains("native thread") || text.contains("Resource temporarily unavail")) {
      return "threads; raise the limit on processes (ulimit -u), or start fewer";
    } else if (e instanceof OutOfMemoryError) {
      return "memory; raise -Xmx, or the limit that the error names";
    } else if (text.contains("Too many open files")) {
      return "file descriptors; raise ulimit -n, or close some";
    } else if (text.contains("No buffer space") || text.contains("Cannot allocate memory")) {
      return "the system's memory; free some, or open fewer connections";
    }
    return e instanceof BindException
        ? "local ports or addresses; open fewer connections, or check the address that is bound"
        : null;
  }
}
