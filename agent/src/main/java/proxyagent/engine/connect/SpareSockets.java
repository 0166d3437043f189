package proxyagent.engine.connect;

import java.io.IOException;
import java.nio.channels.SocketChannel;

/** Lets a direct connect and its fallback tunnel run at once, which one lent socket cannot. */
public interface SpareSockets {
  /**
   * Returns an unconnected, non-blocking channel with the app's options and binding, and leaves the
   * app's socket alone. {@link AppSocket#takeBack} puts it in that one's place.
   */
  SocketChannel spare() throws IOException;
}
