package java.proxyagent;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ProtocolFamily;
import java.net.SocketOption;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;

/**
 * The package-private parts of {@code sun.nio.ch} that the agent needs, in any generation of the
 * JDK.
 */
public interface Nio {
  /** The connect system call. With no family, the JDK's default one is used. */
  int connect(@Nullable ProtocolFamily family, FileDescriptor fd, InetSocketAddress remote)
      throws IOException;

  /** Whether a connect has succeeded by now; throws if it has failed. */
  boolean finishConnect(FileDescriptor fd) throws IOException;

  /** Reads as a non-blocking channel does. */
  int read(FileDescriptor fd, ByteBuffer into) throws IOException;

  /** Writes as a non-blocking channel does. */
  int write(FileDescriptor fd, ByteBuffer from) throws IOException;

  /** The poll system call, for the operations of a {@link SelectionKey}. */
  void poll(FileDescriptor fd, int operations, long nanos) throws IOException;

  /** Waits as the JDK does, so that a virtual thread frees its carrier. */
  void park(SocketChannel channel, int operations, long nanos) throws IOException;

  FileDescriptor descriptor(SocketChannel channel);

  FileDescriptor descriptor(int number);

  int number(FileDescriptor fd);

  InetSocketAddress localAddress(FileDescriptor fd) throws IOException;

  void setBlocking(FileDescriptor fd, boolean blocking) throws IOException;

  void shutdownInput(FileDescriptor fd) throws IOException;

  int option(FileDescriptor fd, SocketOption<Integer> name) throws IOException;

  /** The dup2 system call: {@code to} becomes another descriptor of {@code from}'s socket. */
  void duplicate(FileDescriptor from, FileDescriptor to) throws IOException;

  /** Makes a selector ask the key's channel again which events it wants. */
  void refresh(SelectionKey key);

  /** Wakes a selector, so that its {@code select} goes on to report a refreshed key. */
  void wake(Selector selector);

  /** How many bytes a socket holds that have not been read. */
  int available(FileDescriptor fd) throws IOException;
}
