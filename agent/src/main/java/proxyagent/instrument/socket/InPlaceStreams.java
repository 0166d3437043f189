package proxyagent.instrument.socket;

import java.io.FileDescriptor;
import java.proxyagent.SocketHooks;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.forward.InPlace;
import proxyagent.jvm.Privileged;

/** Redirects the reads and writes of a plain-HTTP Socket to its {@link InPlace}. */
final class InPlaceStreams implements SocketHooks.Streams {
  private static final InPlaceStreams HOOKS = new InPlaceStreams();

  /** By descriptor, since the socket itself must stay free to be collected. */
  private final Map<FileDescriptor, Entry> sockets = new ConcurrentHashMap<>();

  private static final class Entry {
    final DescriptorSocket socket;
    final InPlace inPlace;

    Entry(DescriptorSocket socket, InPlace inPlace) {
      this.socket = socket;
      this.inPlace = inPlace;
    }

    /** Under a security manager the app's thread may not do the agent's work. */
    boolean isUsable() {
      return socket.isOpen() && !Privileged.isNeeded();
    }
  }

  private InPlaceStreams() {}

  static synchronized void register(
      FileDescriptor fd, DescriptorSocket socket, @Nullable InPlace inPlace) {
    if (inPlace != null) {
      HOOKS.sockets.put(fd, new Entry(socket, inPlace));
    } else {
      HOOKS.sockets.remove(fd);
    }
    SocketHooks.streams = HOOKS.sockets.isEmpty() ? null : HOOKS;
  }

  @Override
  public boolean write(FileDescriptor fd, byte[] bytes, int offset, int length, boolean plain) {
    Entry entry = sockets.get(fd);
    return entry != null && entry.inPlace.write(bytes, offset, length, plain && entry.isUsable());
  }

  @Override
  public int read(FileDescriptor fd, byte[] bytes, int offset, int length, boolean plain) {
    Entry entry = sockets.get(fd);
    if (entry == null) {
      return SocketHooks.PROCEED;
    }
    BlockedThread thread = new BlockedThread(entry.socket);
    int count = entry.inPlace.read(bytes, offset, length, plain && entry.isUsable(), thread);
    return count == InPlace.USE_SOCKET ? SocketHooks.PROCEED : count;
  }

  @Override
  public void didRead(FileDescriptor fd, int count) {
    Entry entry = sockets.get(fd);
    if (entry != null) {
      entry.inPlace.readFromSocket(count);
    }
  }
}
