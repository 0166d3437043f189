package proxyagent.names;

import org.jspecify.annotations.Nullable;

/** A thread-local hint about the DNS lookup that this thread is about to make. */
public final class NextLookup {
  /** The port for a lookup that no connect follows. */
  public static final int NO_CONNECT = 0;

  private static final ThreadLocal<@Nullable NextLookup> HINT = new ThreadLocal<>();

  public final int port;

  /** Whether it is an HTTP client of the JDK's, which shows the app no address. */
  public final boolean unseen;

  private final String name;

  private NextLookup(String name, int port, boolean unseen) {
    this.name = name;
    this.port = port;
    this.unseen = unseen;
  }

  public static void tell(String name, int port, boolean unseen) {
    NextLookup hint = HINT.get();
    // A JDK client sets the hint first; the InetSocketAddress that it makes must not replace it.
    if (hint == null || !hint.unseen || hint.port != port || !hint.name.equals(name)) {
      HINT.set(new NextLookup(name, port, unseen));
    }
  }

  /** Clears this thread's hint, and returns it if it is for this name. */
  public static @Nullable NextLookup take(String name) {
    NextLookup hint = HINT.get();
    if (hint != null) {
      HINT.set(null);
    }
    return hint != null && hint.name.equalsIgnoreCase(name) ? hint : null;
  }
}
