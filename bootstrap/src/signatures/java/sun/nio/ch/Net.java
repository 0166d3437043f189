package sun.nio.ch;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolFamily;
import java.net.SocketAddress;
import java.net.SocketOption;

abstract class Net {
  static ProtocolFamily UNSPEC;
  static short POLLIN;
  static short POLLOUT;

  static native int connect(FileDescriptor fd, InetAddress address, int port) throws IOException;

  static native int poll(FileDescriptor fd, int events, long millis) throws IOException;

  static native Object getSocketOption(
      FileDescriptor fd, ProtocolFamily family, SocketOption<?> name) throws IOException;

  static native void shutdown(FileDescriptor fd, int how) throws IOException;

  static native InetSocketAddress localAddress(FileDescriptor fd) throws IOException;

  /** From Java 17, as are those below. */
  static native int connect(ProtocolFamily family, FileDescriptor fd, SocketAddress remote)
      throws IOException;

  static native boolean pollConnectNow(FileDescriptor fd) throws IOException;

  static native int available(FileDescriptor fd) throws IOException;
}
