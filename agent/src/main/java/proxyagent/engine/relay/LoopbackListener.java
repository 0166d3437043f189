package proxyagent.engine.relay;

import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.StandardSocketOptions;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.locks.LockSupport;
import java.util.concurrent.locks.ReentrantLock;
import proxyagent.engine.connect.AppSocket;
import proxyagent.io.Wire;
import proxyagent.jvm.Deadline;

/**
 * Connects an app's socket to the agent over loopback.
 *
 * <p>The listener accepts only while a socket of this JVM is connecting, and keeps only the
 * connection that comes from that socket's own address and port. No other process can have those,
 * so none can borrow the user's login.
 *
 * <p>Windows does not let a socket that is bound to a network card's address reach loopback. Such a
 * socket gets a listener on that same address, which is closed as soon as it has connected.
 */
public final class LoopbackListener {
  private static final int BACKLOG = 128;
  private static final long TIMEOUT_NANOS = 10_000_000_000L;
  private static final long POLL_NANOS = 50_000;

  private final ReentrantLock lock = new ReentrantLock();
  private final Map<InetAddress, ServerSocketChannel> listeners = new HashMap<>();
  private boolean retired;

  /** Returns the agent's end. Loopback answers at once, so this does not count as blocking. */
  public SocketChannel pair(AppSocket app) throws IOException {
    InetAddress bound = app.boundAddress();
    if (bound != null && !bound.isLoopbackAddress()) {
      try (ServerSocketChannel listener = listen(bound)) {
        return pair(app, listener);
      }
    }
    lock.lock();
    try {
      return pair(app, listener(bound instanceof Inet6Address));
    } finally {
      if (retired) {
        retire();
      }
      lock.unlock();
    }
  }

  public void retire() {
    lock.lock();
    try {
      retired = true;
      for (ServerSocketChannel listener : listeners.values()) {
        Wire.closeQuietly(listener);
      }
      listeners.clear();
    } finally {
      lock.unlock();
    }
  }

  private static SocketChannel pair(AppSocket app, ServerSocketChannel listener)
      throws IOException {
    // Other processes must not fill the backlog, or the app's connection would be dropped.
    for (int i = 0; i < 2 * BACKLOG && turnAway(listener); i++) {
      // Each turn closes one.
    }
    InetSocketAddress here = (InetSocketAddress) listener.getLocalAddress();
    InetSocketAddress from = app.connectTo(here);
    boolean wildcard = from.getAddress().isAnyLocalAddress();
    return accept(
        listener, wildcard ? new InetSocketAddress(here.getAddress(), from.getPort()) : from);
  }

  private static boolean turnAway(ServerSocketChannel listener) throws IOException {
    SocketChannel stranger = listener.accept();
    if (stranger != null) {
      new Wire(stranger).abort();
    }
    return stranger != null;
  }

  private static SocketChannel accept(ServerSocketChannel listener, InetSocketAddress expected)
      throws IOException {
    Deadline deadline = new Deadline(TIMEOUT_NANOS);
    while (!deadline.hasPassed()) {
      SocketChannel channel = listener.accept();
      if (channel == null) {
        LockSupport.parkNanos(POLL_NANOS);
      } else if (expected.equals(channel.getRemoteAddress())) {
        channel.configureBlocking(false);
        try {
          channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
        } catch (SocketException e) {
          // macOS sets no option once the app has reset its end, which the first read will tell.
        }
        return channel;
      } else {
        new Wire(channel).abort();
      }
    }
    throw new SocketException(
        "proxyagent: the socket cannot reach the agent's relay; allow connections on loopback");
  }

  private ServerSocketChannel listener(boolean ipv6) throws IOException {
    byte[] bytes = ipv6 ? new byte[16] : new byte[] {127, 0, 0, 0};
    bytes[bytes.length - 1] = 1;
    InetAddress loopback = InetAddress.getByAddress(bytes);
    ServerSocketChannel listener = listeners.get(loopback);
    if (listener == null) {
      listener = listen(loopback);
      listeners.put(loopback, listener);
    }
    return listener;
  }

  private static ServerSocketChannel listen(InetAddress address) throws IOException {
    ServerSocketChannel listener = ServerSocketChannel.open();
    try {
      listener.bind(new InetSocketAddress(address, 0), BACKLOG).configureBlocking(false);
      return listener;
    } catch (IOException e) {
      listener.close();
      throw e;
    }
  }
}
