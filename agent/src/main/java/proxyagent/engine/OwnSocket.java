package proxyagent.engine;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.AppSocket;
import proxyagent.io.Wire;
import proxyagent.names.OwnTraffic;

/** Stands in where there is no app socket yet: the route ends in a new, non-blocking channel. */
public class OwnSocket implements AppSocket, AutoCloseable {
  private @Nullable SocketChannel connected;
  private boolean closed;

  /** Opens an unconnected channel. */
  protected SocketChannel newChannel() throws IOException {
    return SocketChannel.open();
  }

  /** The channel, once the engine has reported success. */
  public final synchronized SocketChannel channel() throws IOException {
    if (connected == null) {
      throw new IOException("the connection is not open");
    }
    connected.finishConnect();
    return connected;
  }

  @Override
  public final boolean lends() {
    return true;
  }

  @Override
  public final SocketChannel lend() throws IOException {
    SocketChannel channel = newChannel();
    channel.configureBlocking(false);
    return channel;
  }

  @Override
  public final synchronized void takeBack(SocketChannel lent) {
    connected = lent;
    if (closed) {
      close();
    }
  }

  @Override
  @SuppressWarnings("try")
  public final InetSocketAddress connectTo(InetSocketAddress relay) throws IOException {
    SocketChannel channel = newChannel();
    try (OwnTraffic own = OwnTraffic.enter()) {
      // Blocking, since a channel tells its local address only once it is connected.
      channel.connect(relay);
      channel.configureBlocking(false);
      return (InetSocketAddress) channel.getLocalAddress();
    } finally {
      takeBack(channel);
    }
  }

  @Override
  public @Nullable InetAddress boundAddress() {
    return null;
  }

  @Override
  public synchronized boolean isOpen() {
    return !closed;
  }

  @Override
  public int unread() {
    return 0;
  }

  @Override
  public final synchronized void close() {
    closed = true;
    if (connected != null) {
      Wire.closeQuietly(connected);
    }
  }
}
