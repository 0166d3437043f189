package proxyagent.names;

import org.jspecify.annotations.Nullable;

/** What the caller has told of the lookup that it is about to make on its thread. */
public final class NextLookup {
  /** The port of a lookup that is for no connect, as of an address to bind. */
  public static final int NO_CONNECT = 0;

  private static final ThreadLocal<@Nullable NextLookup> TOLD = new ThreadLocal<>();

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
    NextLookup told = TOLD.get();
    // The JDK's client tells first, and then the InetSocketAddress that it makes.
    if (told == null || !told.unseen || told.port != port || !told.name.equals(name)) {
      TOLD.set(new NextLookup(name, port, unseen));
    }
  }

  /** What was told, if it is about this name. It counts once. */
  public static @Nullable NextLookup take(String name) {
    NextLookup told = TOLD.get();
    if (told != null) {
      TOLD.set(null);
    }
    return told != null && told.name.equalsIgnoreCase(name) ? told : null;
  }
}
