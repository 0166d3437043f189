package proxyagent.instrument.socket;

import org.jspecify.annotations.Nullable;
import proxyagent.jdk.HiddenField;

/** One of the two implementations of Socket: the plain one up to Java 17, and the one on NIO. */
final class SocketKind {
  private static final String NIO_SOCKET = "sun.nio.ch.NioSocketImpl";
  private static final int ST_CLOSING = 4;

  private static volatile @Nullable SocketKind nio;
  private static volatile @Nullable SocketKind plain;

  /** The plain kind's reads and writes are not hooked, and its connect is all native code. */
  final boolean isPlain;

  private final HiddenField state;
  private final @Nullable HiddenField stream;

  private SocketKind(boolean isPlain) {
    Class<?> type = Internals.jdkClass(isPlain ? "java.net.AbstractPlainSocketImpl" : NIO_SOCKET);
    this.isPlain = isPlain;
    state = HiddenField.of(type, isPlain ? "closePending" : "state");
    // From JDK 25 there are only streams.
    stream = HiddenField.find(type, "stream");
  }

  static SocketKind of(Object impl) {
    boolean isPlain = !impl.getClass().getName().equals(NIO_SOCKET);
    SocketKind kind = isPlain ? plain : nio;
    if (kind == null) {
      kind = new SocketKind(isPlain);
      if (isPlain) {
        plain = kind;
      } else {
        nio = kind;
      }
    }
    return kind;
  }

  boolean isOpen(Object impl) {
    return isPlain ? !state.getBoolean(impl) : state.getInt(impl) < ST_CLOSING;
  }

  boolean isDatagram(Object impl) {
    return stream != null && !stream.getBoolean(impl);
  }
}
