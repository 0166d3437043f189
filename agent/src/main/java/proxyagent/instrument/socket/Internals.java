package proxyagent.instrument.socket;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.InetAddress;
import java.net.SocketImpl;
import java.nio.channels.Channel;
import java.proxyagent.Nio;
import proxyagent.jdk.HiddenField;
import proxyagent.jdk.Jdk;

/**
 * The JDK's socket internals. A "socket" here is a channel, or the implementation behind a Socket.
 */
public final class Internals {
  public static final Nio NIO = nio();

  private static final HiddenField SOCKET_PORT = HiddenField.of(SocketImpl.class, "localport");
  private static final HiddenField HOLDER = HiddenField.of(InetAddress.class, "holder");
  private static final HiddenField GIVEN_NAME =
      HiddenField.of(jdkClass("java.net.InetAddress$InetAddressHolder"), "originalHostName");

  private Internals() {}

  public static boolean isOpen(Object socket) {
    return socket instanceof SocketImpl
        ? SocketKind.of(socket).isOpen(socket)
        : ((Channel) socket).isOpen();
  }

  /** False for a Socket that is known not to be bound, without asking the kernel. */
  static boolean mayBeBound(Object socket) {
    return !(socket instanceof SocketImpl) || SOCKET_PORT.getInt(socket) != 0;
  }

  /** Whether this is behind {@code new Socket(host, port, false)}, which speaks UDP. */
  public static boolean isDatagram(Object socket) {
    return socket instanceof SocketImpl && SocketKind.of(socket).isDatagram(socket);
  }

  /** The host name that an address was created with, or else its IP. Never from reverse DNS. */
  public static String givenHost(InetAddress address) {
    String name = (String) GIVEN_NAME.get(HOLDER.get(address));
    return name == null || name.isEmpty() ? address.getHostAddress() : name;
  }

  /** The JDK's native connect would have set this field. */
  static void setLocalPort(SocketImpl socket, int port) {
    SOCKET_PORT.set(socket, port);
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

  static Class<?> jdkClass(String name) {
    try {
      return Class.forName(name, false, null);
    } catch (ClassNotFoundException e) {
      throw new IllegalStateException("this JVM lacks " + name, e);
    }
  }

  private static Nio nio() {
    try {
      return (Nio)
          Jdk.CURRENT.instantiate(
              jdkClass("sun.nio.ch.ProxyAgentNio" + (Jdk.VERSION < 17 ? "" + Jdk.VERSION : "")));
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("the agent's hook classes are damaged", e);
    }
  }
}
