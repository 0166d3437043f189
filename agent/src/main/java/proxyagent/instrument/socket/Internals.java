package proxyagent.instrument.socket;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketImpl;
import java.nio.channels.Channel;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.proxyagent.Nio;
import jdk.internal.misc.Unsafe;
import org.jspecify.annotations.Nullable;
import sun.nio.ch.IOUtil;
import sun.nio.ch.Net;
import sun.nio.ch.NioSocketImpl;
import sun.nio.ch.SelChImpl;

/** The JDK's socket internals. Reflection would cost milliseconds on first use. */
public final class Internals {
  private static final Unsafe UNSAFE = Unsafe.getUnsafe();
  private static final long SOCKET_STATE = UNSAFE.objectFieldOffset(NioSocketImpl.class, "state");
  private static final long SOCKET_PORT = UNSAFE.objectFieldOffset(SocketImpl.class, "localport");
  private static final long SOCKET_IS_STREAM = streamOffset();
  private static final long HOLDER = UNSAFE.objectFieldOffset(InetAddress.class, "holder");
  private static final long GIVEN_NAME =
      UNSAFE.objectFieldOffset(
          jdkClass("java.net.InetAddress$InetAddressHolder"), "originalHostName");
  private static final int ST_CLOSING = 4;

  public static final Nio NIO = nio();

  private Internals() {}

  /** Whether a channel, or the implementation behind a Socket, is open. */
  public static boolean isOpen(Object socket) {
    return socket instanceof NioSocketImpl
        ? UNSAFE.getIntVolatile(socket, SOCKET_STATE) < ST_CLOSING
        : ((Channel) socket).isOpen();
  }

  /** False for a Socket that is known not to be bound, without asking the kernel. */
  static boolean mayBeBound(Object socket) {
    return !isSocket(socket) || UNSAFE.getInt(socket, SOCKET_PORT) != 0;
  }

  static boolean isSocket(@Nullable Object socket) {
    return socket instanceof NioSocketImpl;
  }

  /** Whether this is behind {@code new Socket(host, port, false)}, which speaks UDP. */
  public static boolean isDatagram(Object socket) {
    return SOCKET_IS_STREAM >= 0
        && isSocket(socket)
        && !UNSAFE.getBoolean(socket, SOCKET_IS_STREAM);
  }

  /** The name that an address was made with, or else its number; never a reverse lookup's name. */
  public static String givenHost(InetAddress address) {
    String name = (String) UNSAFE.getReference(UNSAFE.getReference(address, HOLDER), GIVEN_NAME);
    return name == null || name.isEmpty() ? address.getHostAddress() : name;
  }

  public static FileDescriptor descriptor(SocketChannel channel) {
    return ((SelChImpl) channel).getFD();
  }

  public static FileDescriptor descriptor(int number) {
    return IOUtil.newFD(number);
  }

  public static InetSocketAddress localAddress(FileDescriptor fd) throws IOException {
    return Net.localAddress(fd);
  }

  /** The JDK remembers it from the connect. */
  static void setLocalAddress(Object socket, InetSocketAddress local) {
    if (isSocket(socket)) {
      UNSAFE.putInt(socket, SOCKET_PORT, local.getPort());
    } else {
      UNSAFE.putReference(
          socket, UNSAFE.objectFieldOffset(socket.getClass(), "localAddress"), local);
    }
  }

  static void makeBlocking(FileDescriptor fd) throws IOException {
    IOUtil.configureBlocking(fd, true);
  }

  static void park(SocketChannel channel, int operations, long nanos) throws IOException {
    int events = (operations & SelectionKey.OP_READ) != 0 ? Net.POLLIN : 0;
    events |= (operations & ~SelectionKey.OP_READ) != 0 ? Net.POLLOUT : 0;
    if (channel instanceof BareChannel bare) {
      bare.park(events, nanos);
    } else {
      ((SelChImpl) channel).park(events, nanos);
    }
  }

  public static boolean onVirtualThread() {
    return Thread.currentThread().getClass().getName().equals("java.lang.VirtualThread");
  }

  public static int unread(FileDescriptor fd) {
    try {
      return NIO.available(fd);
    } catch (IOException closed) {
      return 0;
    }
  }

  private static long streamOffset() {
    try {
      return UNSAFE.objectFieldOffset(NioSocketImpl.class, "stream");
    } catch (InternalError onlyStreamsSinceJdk25) {
      return -1;
    }
  }

  private static Class<?> jdkClass(String name) {
    try {
      return Class.forName(name, true, null);
    } catch (ClassNotFoundException e) {
      throw new IllegalStateException("this JVM lacks " + name, e);
    }
  }

  private static Nio nio() {
    try {
      return (Nio) UNSAFE.allocateInstance(jdkClass("sun.nio.ch.ProxyAgentNio"));
    } catch (InstantiationException e) {
      throw new IllegalStateException("the agent's hook classes are damaged", e);
    }
  }
}
