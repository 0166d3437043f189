package proxyagent.engine.connect;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;

/** The socket that the app is connecting, in any API. It must not keep that socket reachable. */
public interface AppSocket {
  /** Whether {@link #lend} works. Where it does not, every route goes through the relay. */
  boolean lends();

  /**
   * Returns an unconnected, non-blocking channel on the app's own socket. A further call replaces
   * the app's socket with a fresh one that has the same options and binding.
   */
  SocketChannel lend() throws IOException;

  /** Takes back the channel that was lent last, now connected and registered with no selector. */
  void takeBack(SocketChannel lent) throws IOException;

  /** Whether {@link #adopt} would lose nothing that has to be set before a connect. */
  default boolean takesSpare() throws IOException {
    return false;
  }

  /** Gives a connected channel the app's options. It then counts as the one that was lent last. */
  default void adopt(SocketChannel connected) throws IOException {}

  /** Starts to connect the app's socket to the relay; returns the address it connects from. */
  InetSocketAddress connectTo(InetSocketAddress relay) throws IOException;

  /** The local address that the app bound the socket to, if it chose one. */
  @Nullable InetAddress boundAddress();

  boolean isOpen();

  /**
   * Whether the app has let go of the socket, which then counts as closed. A finalizer may yet
   * bring it back, as HttpURLConnection's does for a reply that was never read.
   */
  default boolean isAbandoned() {
    return false;
  }

  /** How many bytes wait in the socket for the app to read them; 0 if that cannot be known. */
  int unread();
}
