package java.proxyagent;

import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URL;
import org.jspecify.annotations.Nullable;

/** What patched HTTP clients call on their way from a URL to an address. */
public abstract class ClientHooks {
  @SuppressWarnings("NullAway.Init") // It is set before any class is patched to come here.
  public static volatile ClientHooks active;

  protected ClientHooks() {}

  protected abstract void onUrl(@Nullable String scheme, @Nullable String host, int port);

  protected abstract void onDial(String host, int port, Object context);

  protected abstract boolean skips(InetSocketAddress name, Object promise);

  protected abstract Object watches(Object promise, Object resolver, InetSocketAddress name);

  /** Stands in for {@link URI#getPort}. */
  public static int port(URI url) {
    int port = url.getPort();
    active.onUrl(url.getScheme(), url.getHost(), port);
    return port;
  }

  /** Stands in for {@link URL#getPort}. */
  public static int port(URL url) {
    int port = url.getPort();
    active.onUrl(url.getProtocol(), url.getHost(), port);
    return port;
  }

  /** Pekko HTTP prepares a connection; {@code context} tells whether it has TLS. */
  public static void dial(String host, int port, Object context) {
    active.onDial(host, port, context);
  }

  /** Armeria's resolver is asked for a name; returns true if the agent answers in its place. */
  public static boolean skipLookup(InetSocketAddress name, Object promise) {
    return active.skips(name, promise);
  }

  /** Armeria's resolver looks a name up; returns the promise that it is to complete. */
  public static Object watchLookup(Object promise, Object resolver, InetSocketAddress name) {
    return active.watches(promise, resolver, name);
  }
}
