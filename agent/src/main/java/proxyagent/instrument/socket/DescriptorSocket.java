package proxyagent.instrument.socket;

import java.io.File;
import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.ref.WeakReference;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolFamily;
import java.net.SocketException;
import java.net.SocketImpl;
import java.net.StandardSocketOptions;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.Engine;
import proxyagent.engine.connect.AppSocket;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.SpareSockets;
import proxyagent.engine.forward.InPlace;

/**
 * A JDK socket of the app's, reached through its descriptor.
 *
 * <p>The engine works on the same socket, with the app's options and binding. Except on a blocked
 * platform thread, it gets a duplicate descriptor, which stays valid if the app closes the socket.
 * Windows has no dup2 for sockets, so there every route goes through the relay.
 */
public final class DescriptorSocket implements AppSocket, InPlace.Host, SpareSockets {
  private static final boolean WINDOWS = File.separatorChar == '\\';

  /** The property lets tests on Linux take the path that Windows takes. */
  private static final boolean LENDS =
      !WINDOWS && !"always".equals(System.getProperty("proxyagent.relay"));

  private final WeakReference<Object> owner;
  private final FileDescriptor fd;
  private final @Nullable ProtocolFamily family;
  private final Object closeLock;
  private final @Nullable InetSocketAddress bound;
  private @Nullable SocketChannel spare;
  private boolean bare;
  private boolean used;
  private int sendBuffer;
  private int receiveBuffer;

  /** The owner does not release its descriptor while {@code closeLock} is held. */
  public DescriptorSocket(
      Object owner, FileDescriptor fd, @Nullable ProtocolFamily family, Object closeLock)
      throws IOException {
    this.owner = new WeakReference<>(owner);
    this.fd = fd;
    this.family = family;
    this.closeLock = closeLock;
    this.bound = Internals.mayBeBound(owner) ? localAddress(fd) : null;
  }

  @Override
  public boolean lends() {
    return LENDS;
  }

  @Override
  public SocketChannel lend() throws IOException {
    synchronized (closeLock) {
      checkOpen();
      SocketChannel twin = used ? replace() : first();
      used = true;
      twin.configureBlocking(false);
      return twin;
    }
  }

  @Override
  public SocketChannel spare() throws IOException {
    synchronized (closeLock) {
      checkOpen();
      SocketChannel fresh = SocketOptions.open(family);
      try (SocketChannel own = SocketOptions.twin(fd, family)) {
        copyOptions(own, fresh);
        if (bound != null && bound.getPort() != 0) {
          SocketOptions.bindBeside(own, fresh, bound);
        }
        fresh.configureBlocking(false);
      } catch (IOException | RuntimeException e) {
        fresh.close();
        throw e;
      }
      spare = fresh;
      return fresh;
    }
  }

  @Override
  public boolean takesSpare() throws IOException {
    synchronized (closeLock) {
      checkOpen();
      return !used && SocketOptions.isLikeNew(fd);
    }
  }

  @Override
  public void adopt(SocketChannel connected) throws IOException {
    synchronized (closeLock) {
      checkOpen();
      try (SocketChannel own = SocketOptions.twin(fd, family)) {
        SocketOptions.copy(own, connected, false);
      }
      spare = connected;
    }
  }

  @Override
  public void takeBack(SocketChannel lent) throws IOException {
    if (lent == spare) {
      synchronized (closeLock) {
        checkOpen();
        Internals.NIO.duplicate(Internals.NIO.descriptor(lent), fd);
        used = true;
      }
    }
    lent.close();
  }

  @Override
  public InetSocketAddress connectTo(InetSocketAddress relay) throws IOException {
    synchronized (closeLock) {
      checkOpen();
      if (used) {
        lend().close();
      }
      Internals.NIO.connect(family, fd, relay);
      return Internals.NIO.localAddress(fd);
    }
  }

  @Override
  public @Nullable InetAddress boundAddress() {
    return bound == null || bound.getAddress().isAnyLocalAddress() ? null : bound.getAddress();
  }

  @Override
  public boolean isOpen() {
    Object socket = owner.get();
    return socket != null && Internals.isOpen(socket);
  }

  @Override
  public boolean isAbandoned() {
    return owner.get() == null;
  }

  @Override
  public int unread() {
    return Internals.unread(fd);
  }

  @Override
  public boolean worksInPlace() {
    Object socket = owner.get();
    return socket instanceof SocketImpl && !SocketKind.of(socket).isPlain;
  }

  @Override
  public void share(@Nullable InPlace inPlace) {
    InPlaceStreams.register(fd, this, inPlace);
  }

  /** Connects on this thread. {@code wasBlocking} is what the JDK believes of the descriptor. */
  public void connect(Engine engine, Call call, boolean wasBlocking) throws IOException {
    // A virtual thread can wait only on a channel of the JDK's own.
    bare = !Internals.onVirtualThread();
    engine.connect(call, this, new BlockedThread(this));
    synchronized (closeLock) {
      if (wasBlocking && used && isOpen()) {
        Internals.NIO.setBlocking(fd, true);
      }
      Object socket = owner.get();
      if (socket instanceof SocketImpl && SocketKind.of(socket).isPlain && isOpen()) {
        Internals.setLocalPort((SocketImpl) socket, Internals.NIO.localAddress(fd).getPort());
      }
    }
  }

  void checkOpen() throws SocketException {
    if (!isOpen()) {
      throw new SocketException("Socket closed");
    }
  }

  private SocketChannel first() throws IOException {
    sendBuffer = Internals.NIO.option(fd, StandardSocketOptions.SO_SNDBUF);
    receiveBuffer = Internals.NIO.option(fd, StandardSocketOptions.SO_RCVBUF);
    return bare ? new BareChannel(fd, family) : SocketOptions.twin(fd, family);
  }

  private void copyOptions(SocketChannel own, SocketChannel fresh) throws IOException {
    SocketOptions.copy(own, fresh, !used);
    if (used) {
      SocketOptions.set(fresh, StandardSocketOptions.SO_SNDBUF, sendBuffer);
      SocketOptions.set(fresh, StandardSocketOptions.SO_RCVBUF, receiveBuffer);
    }
  }

  /** A socket connects only once, so a second try needs a new one under the same descriptor. */
  private SocketChannel replace() throws IOException {
    SocketChannel fresh = SocketOptions.open(family);
    try {
      try (SocketChannel old = SocketOptions.twin(fd, family)) {
        copyOptions(old, fresh);
        try {
          // A reset leaves no TIME_WAIT, which would keep the app's port from being bound again.
          old.setOption(StandardSocketOptions.SO_LINGER, 0);
        } catch (SocketException e) {
          // macOS sets no option on a socket that was refused or reset, and it has no TIME_WAIT.
        }
        Internals.NIO.duplicate(Internals.NIO.descriptor(fresh), fd);
      }
      return bound == null || bound.getPort() == 0 ? fresh : fresh.bind(bound);
    } catch (IOException | RuntimeException e) {
      fresh.close();
      throw e;
    }
  }

  private static @Nullable InetSocketAddress localAddress(FileDescriptor fd) throws IOException {
    try {
      return Internals.NIO.localAddress(fd);
    } catch (SocketException e) {
      // Windows gives an error, not the wildcard, for a socket that is not bound.
      if (WINDOWS) {
        return null;
      }
      throw e;
    }
  }
}
