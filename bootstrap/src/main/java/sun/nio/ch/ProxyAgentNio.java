package sun.nio.ch;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolFamily;
import java.net.SocketAddress;
import java.net.SocketOption;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.proxyagent.Nio;
import java.proxyagent.SocketHooks;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for the JDK's calls to {@link Net}. It is a member of this package so that it can make
 * those calls itself, with no reflection, when the agent leaves a connection alone. This is for
 * Java 17 and newer; subclasses have what differs before.
 */
class ProxyAgentNio implements Nio {
  private static final int SHUT_RD = 0;
  private static final int UNAVAILABLE = -2;
  private static final int INTERRUPTED = -3;
  static final AtomicInteger WAKES = new AtomicInteger();

  static int connectSocket(
      FileDescriptor fd,
      InetAddress address,
      int port,
      Object impl,
      SocketAddress remote,
      int millis,
      Object stateLock,
      boolean nonBlocking)
      throws IOException {
    InetSocketAddress to = (InetSocketAddress) remote;
    int result = SocketHooks.active.connectSocket(impl, fd, to, millis, stateLock, nonBlocking);
    return result != SocketHooks.PROCEED ? result : Net.connect(fd, address, port);
  }

  static int connectChannel(
      ProtocolFamily family,
      FileDescriptor fd,
      SocketAddress remote,
      SocketChannel channel,
      Object stateLock)
      throws IOException {
    return connectChannel(family, fd, remote, channel, stateLock, SocketHooks.UNTIMED);
  }

  static int connectChannel(
      ProtocolFamily family,
      FileDescriptor fd,
      SocketAddress remote,
      SocketChannel channel,
      Object stateLock,
      long nanos)
      throws IOException {
    InetSocketAddress to = (InetSocketAddress) remote;
    int result = SocketHooks.active.connectChannel(channel, fd, family, to, nanos, stateLock);
    return result != SocketHooks.PROCEED ? result : Net.connect(family, fd, remote);
  }

  static int connectAsync(
      FileDescriptor fd,
      InetAddress address,
      int port,
      AsynchronousSocketChannel channel,
      SocketAddress remote)
      throws IOException {
    int result = SocketHooks.active.connectAsync(channel, fd, (InetSocketAddress) remote);
    return result != SocketHooks.PROCEED ? result : Net.connect(fd, address, port);
  }

  /** Restores blocking mode after the agent's connect, or a blocking write would be cut short. */
  static boolean pollConnectNow(FileDescriptor fd, SocketChannel channel) throws IOException {
    boolean connected = SocketHooks.active.isSettled(channel) && Net.pollConnectNow(fd);
    // For a virtual thread the JDK itself keeps it so.
    if (connected
        && channel.isBlocking()
        && !Thread.currentThread().getClass().getName().equals("java.lang.VirtualThread")) {
      IOUtil.configureBlocking(fd, true);
    }
    return connected;
  }

  /** Many apps take a select that returns 0 for a timeout, so our wake-up must not cause one. */
  static int select(SelectorImpl selector, @Nullable Consumer<SelectionKey> action, long timeout)
      throws IOException {
    int wakes = WAKES.get();
    int ready = selector.doSelect(action, timeout);
    return ready == 0 && wakes != WAKES.get() && selector.isOpen()
        ? selector.doSelect(action, 0)
        : ready;
  }

  @Override
  public void wake(Selector selector) {
    WAKES.incrementAndGet();
    selector.wakeup();
  }

  @Override
  public int available(FileDescriptor fd) throws IOException {
    return Net.available(fd);
  }

  @Override
  public int connect(@Nullable ProtocolFamily family, FileDescriptor fd, InetSocketAddress remote)
      throws IOException {
    return Net.connect(family != null ? family : Net.UNSPEC, fd, remote);
  }

  @Override
  public boolean finishConnect(FileDescriptor fd) throws IOException {
    return Net.pollConnectNow(fd);
  }

  @Override
  public int read(FileDescriptor fd, ByteBuffer into) throws IOException {
    return count(IOUtil.read(fd, into, -1, new SocketDispatcher()));
  }

  @Override
  public int write(FileDescriptor fd, ByteBuffer from) throws IOException {
    return count(IOUtil.write(fd, from, -1, new SocketDispatcher()));
  }

  private static int count(int status) {
    return status == UNAVAILABLE || status == INTERRUPTED ? 0 : status;
  }

  @Override
  public void poll(FileDescriptor fd, int operations, long nanos) throws IOException {
    Net.poll(fd, events(operations), (nanos + 999_999) / 1_000_000);
  }

  @Override
  public void park(SocketChannel channel, int operations, long nanos) throws IOException {
    ((SelChImpl) channel).park(events(operations), nanos);
  }

  private static int events(int operations) {
    return ((operations & SelectionKey.OP_READ) != 0 ? Net.POLLIN : 0)
        | ((operations & ~SelectionKey.OP_READ) != 0 ? Net.POLLOUT : 0);
  }

  @Override
  public FileDescriptor descriptor(SocketChannel channel) {
    return ((SelChImpl) channel).getFD();
  }

  @Override
  public FileDescriptor descriptor(int number) {
    return IOUtil.newFD(number);
  }

  @Override
  public int number(FileDescriptor fd) {
    return IOUtil.fdVal(fd);
  }

  @Override
  public InetSocketAddress localAddress(FileDescriptor fd) throws IOException {
    return Net.localAddress(fd);
  }

  @Override
  public void setBlocking(FileDescriptor fd, boolean blocking) throws IOException {
    IOUtil.configureBlocking(fd, blocking);
  }

  @Override
  public void shutdownInput(FileDescriptor fd) throws IOException {
    Net.shutdown(fd, SHUT_RD);
  }

  @Override
  public int option(FileDescriptor fd, SocketOption<Integer> name) throws IOException {
    return (Integer) Net.getSocketOption(fd, Net.UNSPEC, name);
  }

  @Override
  public void duplicate(FileDescriptor from, FileDescriptor to) throws IOException {
    // The one dispatcher that offers dup2 in every JDK from 17 on. It takes any descriptor.
    NativeDispatcher dispatcher = new DatagramDispatcher();
    dispatcher.dup(from, to);
  }

  @Override
  public void refresh(SelectionKey key) {
    ((SelectorImpl) key.selector()).setEventOps((SelectionKeyImpl) key);
  }
}
