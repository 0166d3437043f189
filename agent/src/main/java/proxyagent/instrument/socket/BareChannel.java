package proxyagent.instrument.socket;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.Inet6Address;
import java.net.InetSocketAddress;
import java.net.ProtocolFamily;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.SocketOption;
import java.net.StandardProtocolFamily;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.nio.channels.UnsupportedAddressTypeException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The app's own descriptor, with just enough of a channel round it for a handshake. It is cheaper
 * than a duplicate, but only for a thread inside the app's blocking connect: the JDK does not
 * release a descriptor until that thread has returned.
 */
final class BareChannel extends SocketChannel {
  private final FileDescriptor fd;
  private final @Nullable ProtocolFamily family;
  private boolean connected;

  BareChannel(FileDescriptor fd, @Nullable ProtocolFamily family) {
    super(null);
    this.fd = fd;
    this.family = family;
  }

  void park(int operations, long nanos) throws IOException {
    Internals.NIO.poll(fd, operations, nanos);
  }

  @Override
  public boolean connect(SocketAddress remote) throws IOException {
    InetSocketAddress to = (InetSocketAddress) remote;
    if (family == StandardProtocolFamily.INET && to.getAddress() instanceof Inet6Address) {
      throw new UnsupportedAddressTypeException();
    }
    connected = Internals.NIO.connect(family, fd, to) > 0;
    return connected;
  }

  @Override
  public boolean finishConnect() throws IOException {
    connected = connected || Internals.NIO.finishConnect(fd);
    return connected;
  }

  @Override
  public boolean isConnected() {
    return connected;
  }

  @Override
  public int read(ByteBuffer into) throws IOException {
    return Internals.NIO.read(fd, into);
  }

  @Override
  public int write(ByteBuffer from) throws IOException {
    return Internals.NIO.write(fd, from);
  }

  @Override
  public long write(ByteBuffer[] from, int offset, int length) throws IOException {
    long total = 0;
    for (int i = offset; i < offset + length; i++) {
      total += write(from[i]);
      if (from[i].hasRemaining()) {
        break;
      }
    }
    return total;
  }

  @Override
  protected void implConfigureBlocking(boolean block) throws IOException {
    Internals.NIO.setBlocking(fd, block);
  }

  /** The descriptor stays the app's. */
  @Override
  protected void implCloseSelectableChannel() {}

  @Override
  public long read(ByteBuffer[] into, int offset, int length) {
    throw notForAHandshake();
  }

  @Override
  public SocketChannel bind(SocketAddress local) {
    throw notForAHandshake();
  }

  @Override
  public <T> SocketChannel setOption(SocketOption<T> name, T value) {
    throw notForAHandshake();
  }

  @Override
  public <T> T getOption(SocketOption<T> name) {
    throw notForAHandshake();
  }

  @Override
  public Set<SocketOption<?>> supportedOptions() {
    throw notForAHandshake();
  }

  @Override
  public SocketChannel shutdownInput() {
    throw notForAHandshake();
  }

  @Override
  public SocketChannel shutdownOutput() {
    throw notForAHandshake();
  }

  @Override
  public Socket socket() {
    throw notForAHandshake();
  }

  @Override
  public boolean isConnectionPending() {
    throw notForAHandshake();
  }

  @Override
  public SocketAddress getRemoteAddress() {
    throw notForAHandshake();
  }

  @Override
  public SocketAddress getLocalAddress() {
    throw notForAHandshake();
  }

  private static UnsupportedOperationException notForAHandshake() {
    return new UnsupportedOperationException("a handshake has no use for this");
  }
}
