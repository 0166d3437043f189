package java.proxyagent;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ProtocolFamily;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import org.jspecify.annotations.Nullable;

/** The package-private parts of {@code sun.nio.ch} that the agent needs. */
public interface Nio {
  /** The connect system call. With no family, the JDK's default one is used. */
  int connect(@Nullable ProtocolFamily family, FileDescriptor fd, InetSocketAddress remote)
      throws IOException;

  /** The dup2 system call: {@code to} becomes another descriptor of {@code from}'s socket. */
  void duplicate(FileDescriptor from, FileDescriptor to) throws IOException;

  /** Makes a selector ask the key's channel again which events it wants. */
  void refresh(SelectionKey key);

  /** Wakes a selector, so that its {@code select} goes on to report a refreshed key. */
  void wake(Selector selector);

  /** How many bytes a socket holds that have not been read. */
  int available(FileDescriptor fd) throws IOException;
}
