package java.net;

import java.io.FileDescriptor;
import java.io.IOException;
import java.proxyagent.SocketHooks;
import org.jspecify.annotations.Nullable;

/**
 * Stands in for the connect of the plain Socket: the only one of Java 8 and 11, an option of 17.
 */
public final class ProxyAgentSocket {
  private ProxyAgentSocket() {}

  static void connect(AbstractPlainSocketImpl impl, InetAddress address, int port, int millis)
      throws IOException {
    FileDescriptor fd = impl.fd;
    InetSocketAddress remote = new InetSocketAddress(address, port);
    if (fd == null
        || SocketHooks.active.connectSocket(impl, fd, remote, millis, impl.fdLock, false)
            == SocketHooks.PROCEED) {
      try {
        impl.socketConnect(address, port, millis);
      } catch (IOException e) {
        SocketHooks.connectFailed(impl, remote);
        throw e;
      }
    }
  }

  /** Sets the descriptor of a SocketImpl that the agent has created; null clears it. */
  public static void lend(SocketImpl impl, @Nullable FileDescriptor fd) {
    impl.fd = fd;
  }
}
