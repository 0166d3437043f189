package proxyagent.engine.connect;

import java.io.IOException;
import java.nio.channels.SocketChannel;

/** For an {@link AppSocket} on which each {@link AppSocket#lend} ends the connect of the last. */
public interface SpareSockets {
  /**
   * Returns an unconnected, non-blocking channel with the app's options and binding, and leaves the
   * app's socket alone. {@link AppSocket#takeBack} puts it in that one's place.
   */
  SocketChannel spare() throws IOException;
}
