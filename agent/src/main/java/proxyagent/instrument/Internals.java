package proxyagent.instrument;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.CancelledKeyException;
import java.nio.channels.Channel;
import java.nio.channels.ClosedSelectorException;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.nio.channels.spi.AbstractSelectableChannel;
import java.proxyagent.Nio;
import jdk.internal.misc.Unsafe;
import sun.nio.ch.IOUtil;
import sun.nio.ch.Net;
import sun.nio.ch.NioSocketImpl;
import sun.nio.ch.SelChImpl;

/** Every use of the JDK's socket internals. Reflection would cost milliseconds on first use. */
final class Internals {
  private static final Unsafe UNSAFE = Unsafe.getUnsafe();
  private static final long SOCKET_STATE = UNSAFE.objectFieldOffset(NioSocketImpl.class, "state");
  private static final int ST_CLOSING = 4;
  private static final long KEYS =
      UNSAFE.objectFieldOffset(AbstractSelectableChannel.class, "keys");
  private static final long KEY_LOCK =
      UNSAFE.objectFieldOffset(AbstractSelectableChannel.class, "keyLock");

  static final Nio NIO = nio();

  private Internals() {}

  /** Whether a channel, or the implementation behind a Socket, is open. */
  static boolean isOpen(Object socket) {
    return socket instanceof NioSocketImpl
        ? UNSAFE.getIntVolatile(socket, SOCKET_STATE) < ST_CLOSING
        : ((Channel) socket).isOpen();
  }

  static FileDescriptor descriptor(SocketChannel channel) {
    return ((SelChImpl) channel).getFD();
  }

  static FileDescriptor descriptor(int number) {
    return IOUtil.newFD(number);
  }

  static InetSocketAddress localAddress(FileDescriptor fd) throws IOException {
    return Net.localAddress(fd);
  }

  static void makeBlocking(FileDescriptor fd) throws IOException {
    IOUtil.configureBlocking(fd, true);
  }

  static void park(SocketChannel channel, int operations, long nanos) throws IOException {
    int events = (operations & SelectionKey.OP_READ) != 0 ? Net.POLLIN : 0;
    events |= (operations & ~SelectionKey.OP_READ) != 0 ? Net.POLLOUT : 0;
    ((SelChImpl) channel).park(events, nanos);
  }

  static boolean onVirtualThread() {
    return Thread.currentThread().getClass().getName().equals("java.lang.VirtualThread");
  }

  /** Makes each selector of a channel look again at what it waits for. */
  static void refreshKeys(SocketChannel channel) {
    SelectionKey[] keys;
    synchronized (UNSAFE.getReference(channel, KEY_LOCK)) {
      keys = (SelectionKey[]) UNSAFE.getReference(channel, KEYS);
      keys = keys == null ? new SelectionKey[0] : keys.clone();
    }
    for (SelectionKey key : keys) {
      try {
        if (key != null && key.isValid()) {
          NIO.refresh(key);
          key.selector().wakeup();
        }
      } catch (ClosedSelectorException | CancelledKeyException e) {
        // Nobody waits there any more.
      }
    }
  }

  private static Nio nio() {
    try {
      return (Nio) UNSAFE.allocateInstance(Class.forName("sun.nio.ch.ProxyAgentNio", true, null));
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("the agent's hook classes are missing", e);
    }
  }
}
