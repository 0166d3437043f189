package proxyagent.instrument.library;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolFamily;
import java.net.StandardProtocolFamily;
import java.net.StandardSocketOptions;
import java.nio.channels.SocketChannel;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.Engine;
import proxyagent.engine.OwnSocket;
import proxyagent.engine.connect.Call;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.socket.Internals;
import proxyagent.instrument.socket.SocketOptions;
import proxyagent.io.Wire;

/**
 * A connect for a library that makes its own system calls. Its event loop would react to the
 * handshake, so the route is opened on another socket, which then takes the place of the library's.
 */
public final class StandInSocket extends OwnSocket {
  private final Engine engine;
  private final Call call;
  private final FileDescriptor fd;
  private final ProtocolFamily family;
  private final @Nullable InetSocketAddress local;
  private final BooleanSupplier isOpen;

  /** Holds the library's options, for each socket that is tried. */
  private final SocketChannel model;

  private volatile boolean cancelled;
  private volatile @Nullable Runnable stop;

  private StandInSocket(
      Engine engine,
      Call call,
      int descriptor,
      @Nullable InetSocketAddress wanted,
      BooleanSupplier isOpen)
      throws IOException {
    this.engine = engine;
    this.call = call;
    this.fd = Internals.NIO.descriptor(descriptor);
    this.isOpen = isOpen;
    InetSocketAddress bound = Internals.NIO.localAddress(fd);
    this.family =
        bound.getAddress() instanceof Inet4Address
            ? StandardProtocolFamily.INET
            : StandardProtocolFamily.INET6;
    this.local = bound.getPort() != 0 ? bound : wanted;
    this.model = SocketOptions.open(family);
    try (SocketChannel theirs = SocketOptions.twin(fd, family)) {
      if (bound.getPort() != 0) {
        // Both sockets hold the port until the one replaces the other.
        theirs.setOption(StandardSocketOptions.SO_REUSEADDR, true);
      }
      SocketOptions.copy(theirs, model, true);
      if (wanted != null && wanted.getPort() != 0 && call.route.fallback() != null) {
        // The direct try and the tunnel hold the port at the same time.
        model.setOption(StandardSocketOptions.SO_REUSEADDR, true);
      }
    } catch (IOException | RuntimeException e) {
      model.close();
      throw e;
    }
  }

  /**
   * Prepares a connect, on the thread that owns the descriptor; {@link #start} must follow.
   *
   * @param local what to bind to, if the descriptor is not bound yet
   * @param timeoutNanos the app's own timeout, or 0
   * @param isOpen whether the app still has the channel open; it should hold it weakly
   * @return null if the library is to connect by itself, to {@link Routing#real}
   */
  public static @Nullable StandInSocket prepare(
      int descriptor,
      InetSocketAddress remote,
      @Nullable InetSocketAddress local,
      long timeoutNanos,
      BooleanSupplier isOpen)
      throws IOException {
    Routing routing = Routing.atOnce(remote.getHostString());
    Call call = routing == null ? null : routing.plan(remote, timeoutNanos);
    return routing == null || call == null
        ? null
        : new StandInSocket(routing.engine, call, descriptor, local, isOpen);
  }

  /** The listener gets the failure, or null, once and on an agent thread. It must not block. */
  public void start(Consumer<@Nullable IOException> listener) throws IOException {
    Consumer<@Nullable IOException> done =
        failure -> {
          Wire.closeQuietly(model);
          listener.accept(failure);
        };
    try {
      stop = engine.connectLater(call, this, null, done);
    } catch (IOException | RuntimeException e) {
      Wire.closeQuietly(model);
      throw e;
    }
  }

  /**
   * Puts the open, non-blocking socket under the library's descriptor. Call it on the thread that
   * owns the descriptor, while that is open. A registration with epoll or kqueue is lost by it.
   */
  public void adopt() throws IOException {
    try {
      Internals.NIO.duplicate(Internals.NIO.descriptor(channel()), fd);
    } finally {
      close();
    }
  }

  /** Gives up, at any time before {@link #adopt}. */
  public void cancel() {
    cancelled = true;
    close();
    Runnable wake = stop;
    if (wake != null) {
      wake.run();
    }
  }

  @Override
  protected SocketChannel newChannel() throws IOException {
    SocketChannel channel = SocketOptions.open(family);
    try {
      SocketOptions.copy(model, channel, true);
      return local == null ? channel : channel.bind(local);
    } catch (IOException | RuntimeException e) {
      channel.close();
      throw e;
    }
  }

  @Override
  public boolean takesSpare() throws IOException {
    return local == null && SocketOptions.isLikeNew(Internals.NIO.descriptor(model));
  }

  @Override
  public void adopt(SocketChannel connected) {
    SocketOptions.copy(model, connected, false);
  }

  @Override
  public @Nullable InetAddress boundAddress() {
    return local == null || local.getAddress().isAnyLocalAddress() ? null : local.getAddress();
  }

  @Override
  public synchronized boolean isOpen() {
    return !cancelled && isOpen.getAsBoolean();
  }

  @Override
  public int unread() {
    return Internals.unread(fd);
  }
}
