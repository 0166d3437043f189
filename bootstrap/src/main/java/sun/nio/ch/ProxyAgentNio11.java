package sun.nio.ch;

import java.io.File;
import java.io.FileDescriptor;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolFamily;
import java.net.ProxyAgentSocket;
import java.net.SocketAddress;
import java.net.SocketImpl;
import java.nio.channels.SocketChannel;
import java.proxyagent.SocketHooks;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What differs on Java 11 and 8, which keep several system calls private. */
class ProxyAgentNio11 extends ProxyAgentNio {
  /** The timeout of the socket adaptor's connect, which it does not give to its channel. */
  private static final ThreadLocal<Long> TIMEOUT = new ThreadLocal<>();

  private @Nullable Method dup2;
  private @Nullable Method available;
  private @Nullable SocketImpl probe;

  static boolean connectAdaptor(SocketChannel channel, SocketAddress remote, int millis)
      throws IOException {
    TIMEOUT.set(millis == 0 ? SocketHooks.UNTIMED : millis * 1_000_000L);
    try {
      return channel.connect(remote);
    } finally {
      TIMEOUT.remove();
    }
  }

  static int connectChannel(
      FileDescriptor fd, InetAddress address, int port, SocketChannel channel, Object stateLock)
      throws IOException {
    Long nanos = TIMEOUT.get();
    int result =
        SocketHooks.active.connectChannel(
            channel,
            fd,
            null,
            new InetSocketAddress(address, port),
            nanos == null ? SocketHooks.UNTIMED : nanos,
            stateLock);
    return result != SocketHooks.PROCEED ? result : Net.connect(fd, address, port);
  }

  /** False for {@code finishConnect}, while the agent holds a channel that does not block. */
  static int finishConnect(SocketChannel channel) {
    return SocketHooks.isHeld(channel) && !channel.isBlocking() ? 0 : SocketHooks.PROCEED;
  }

  /** The agent's connect leaves the descriptor non-blocking, so restore blocking mode. */
  static void checkConnect(SocketChannel channel) throws IOException {
    SocketHooks.checkConnect(channel);
    if (channel.isBlocking() && channel.isOpen()) {
      IOUtil.configureBlocking(((SelChImpl) channel).getFD(), true);
    }
  }

  @Override
  public int connect(@Nullable ProtocolFamily family, FileDescriptor fd, InetSocketAddress remote)
      throws IOException {
    return Net.connect(fd, remote.getAddress(), remote.getPort());
  }

  @Override
  public boolean finishConnect(FileDescriptor fd) throws IOException {
    int events = Net.poll(fd, Net.POLLOUT, 0);
    if (events == 0 || events == Net.POLLOUT) {
      return events != 0;
    }
    // Only a channel can name the error, and its class is slow to load.
    Method check = method("sun.nio.ch.SocketChannelImpl", "checkConnect");
    Object[] arguments = {fd, false, true};
    return (Integer) call(check, null, Arrays.copyOf(arguments, check.getParameterCount())) > 0;
  }

  @Override
  public void park(SocketChannel channel, int operations, long nanos) throws IOException {
    poll(descriptor(channel), operations, nanos);
  }

  @Override
  public synchronized void duplicate(FileDescriptor from, FileDescriptor to) throws IOException {
    dup2 = dup2 != null ? dup2 : method("sun.nio.ch.InheritedChannel", "dup2");
    call(dup2, null, number(from), number(to));
  }

  /** These JDKs offer this call only on a SocketImpl, so a dummy one is given the descriptor. */
  @Override
  public synchronized int available(FileDescriptor fd) throws IOException {
    if (File.separatorChar == '\\') {
      available = available != null ? available : method(windowsSocket(), "available0");
      return (Integer) call(available, null, number(fd));
    }
    available =
        available != null ? available : method("java.net.PlainSocketImpl", "socketAvailable");
    probe = probe != null ? probe : newSocket(available.getDeclaringClass());
    ProxyAgentSocket.lend(probe, fd);
    try {
      return (Integer) call(available, probe);
    } finally {
      ProxyAgentSocket.lend(probe, null);
    }
  }

  String windowsSocket() {
    return "java.net.PlainSocketImpl";
  }

  private static SocketImpl newSocket(Class<?> type) {
    try {
      Constructor<?> constructor = type.getDeclaredConstructor();
      constructor.setAccessible(true);
      return (SocketImpl) constructor.newInstance();
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("this JVM cannot make a " + type.getName(), e);
    }
  }

  private static Method method(String className, String name) {
    try {
      for (Method method : Class.forName(className).getDeclaredMethods()) {
        if (method.getName().equals(name)) {
          method.setAccessible(true);
          return method;
        }
      }
      throw new NoSuchMethodException(name);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException("this JVM lacks " + className + "." + name, e);
    }
  }

  private static Object call(Method method, @Nullable Object on, Object... arguments)
      throws IOException {
    try {
      return method.invoke(on, arguments);
    } catch (ReflectiveOperationException e) {
      if (e.getCause() instanceof IOException) {
        throw (IOException) e.getCause();
      }
      throw new IllegalStateException(method.getName() + " failed", e);
    }
  }
}
