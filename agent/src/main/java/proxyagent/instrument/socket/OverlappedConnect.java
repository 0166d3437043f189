package proxyagent.instrument.socket;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.Engine;
import proxyagent.engine.connect.AppSocket;

/**
 * The connect of an asynchronous channel on Windows. The JDK's task is put off until the route is
 * open, and then run with the relay as its target, or with the failure to throw.
 */
public final class OverlappedConnect extends HeldConnect implements AppSocket {
  private final Runnable task;
  private final InetSocketAddress local;
  private volatile @Nullable InetSocketAddress relay;

  /** The JDK has bound the channel by now, as ConnectEx requires. */
  public OverlappedConnect(AsynchronousSocketChannel channel, Engine engine, Runnable task)
      throws IOException {
    super(channel, engine);
    this.task = task;
    this.local = (InetSocketAddress) channel.getLocalAddress();
  }

  public InetSocketAddress target() throws IOException {
    isSettled();
    InetSocketAddress target = relay;
    if (target == null) {
      throw new IOException("proxyagent: the connection has no route");
    }
    return target;
  }

  @Override
  void release(@Nullable IOException outcome) {
    if (relay == null) {
      settle();
      task.run();
    }
    forget();
  }

  @Override
  public InetSocketAddress connectTo(InetSocketAddress target) {
    relay = target;
    settle();
    task.run();
    return local;
  }

  @Override
  public boolean lends() {
    return false;
  }

  @Override
  public SocketChannel lend() {
    throw new UnsupportedOperationException("Windows cannot duplicate a socket");
  }

  @Override
  public void takeBack(SocketChannel lent) {
    throw new UnsupportedOperationException("nothing was lent");
  }

  @Override
  public @Nullable InetAddress boundAddress() {
    return local.getAddress().isAnyLocalAddress() ? null : local.getAddress();
  }

  @Override
  public boolean isOpen() {
    return channel.isOpen();
  }

  @Override
  public int unread() {
    return 0;
  }
}
