package proxyagent.instrument.socket;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.ProtocolFamily;
import java.net.SocketAddress;
import java.net.SocketException;
import java.net.SocketOption;
import java.net.StandardSocketOptions;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.Jdk;

/** Gives a new socket the options of the app's, for when it has to take that one's place. */
public final class SocketOptions {
  private SocketOptions() {}

  public static SocketChannel open(@Nullable ProtocolFamily family) throws IOException {
    return Jdk.CURRENT.openChannel(family);
  }

  /** A channel on the same socket as {@code fd}. Closing it leaves that socket open. */
  public static SocketChannel twin(FileDescriptor fd, @Nullable ProtocolFamily family)
      throws IOException {
    SocketChannel twin = open(family);
    try {
      Internals.NIO.duplicate(fd, Internals.NIO.descriptor(twin));
      return twin;
    } catch (IOException | RuntimeException e) {
      twin.close();
      throw e;
    }
  }

  /** Copies buffer sizes only if {@code unused}, since the kernel tunes them after a connect. */
  public static void copy(SocketChannel from, SocketChannel to, boolean unused) {
    for (SocketOption<?> option : from.supportedOptions()) {
      if (unused || !isBufferSize(option)) {
        copy(option, from, to);
      }
    }
  }

  /** Whether it is unbound, with the default family and buffer sizes, which a connect fixes. */
  public static boolean isLikeNew(FileDescriptor fd) throws IOException {
    try (SocketChannel fresh = SocketChannel.open()) {
      FileDescriptor usual = Internals.NIO.descriptor(fresh);
      return Internals.NIO.option(fd, StandardSocketOptions.SO_RCVBUF)
              == Internals.NIO.option(usual, StandardSocketOptions.SO_RCVBUF)
          && Internals.NIO.option(fd, StandardSocketOptions.SO_SNDBUF)
              == Internals.NIO.option(usual, StandardSocketOptions.SO_SNDBUF)
          && Internals.NIO.localAddress(fd).equals(Internals.NIO.localAddress(usual));
    }
  }

  /** Binds to the port that {@code holder} has. Only the bind itself needs them to share it. */
  static void bindBeside(SocketChannel holder, SocketChannel fresh, SocketAddress local)
      throws IOException {
    boolean reuses = holder.getOption(StandardSocketOptions.SO_REUSEADDR);
    try {
      sharePort(holder, true);
      set(fresh, StandardSocketOptions.SO_REUSEADDR, true);
      fresh.bind(local);
    } finally {
      sharePort(holder, reuses);
      set(fresh, StandardSocketOptions.SO_REUSEADDR, reuses);
    }
  }

  private static void sharePort(SocketChannel holder, boolean shares) throws IOException {
    try {
      set(holder, StandardSocketOptions.SO_REUSEADDR, shares);
    } catch (SocketException e) {
      // macOS sets no option on a refused socket, and needs this one only on the new socket.
    }
  }

  private static boolean isBufferSize(SocketOption<?> option) {
    return option == StandardSocketOptions.SO_SNDBUF || option == StandardSocketOptions.SO_RCVBUF;
  }

  private static <T> void copy(SocketOption<T> option, SocketChannel from, SocketChannel to) {
    try {
      set(to, option, from.getOption(option));
    } catch (IOException | UnsupportedOperationException e) {
      // The option can be read but not set.
    }
  }

  static <T> void set(SocketChannel to, SocketOption<T> option, T value) throws IOException {
    // Setting a buffer size, even to the default, turns off the kernel's tuning of it.
    if (!value.equals(to.getOption(option))) {
      to.setOption(option, value);
    }
  }
}
