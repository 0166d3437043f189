package java.proxyagent;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ProtocolFamily;
import java.net.SocketAddress;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;

/**
 * What the JDK's sockets ask. This class leaves them alone; the agent puts a subclass in its place.
 *
 * <p>Each {@code connect} method stands where the JDK would make the system call, and answers as
 * that would: {@link #CONNECTED} or {@link #PENDING}. {@link #PROCEED} lets the JDK make it.
 */
public class SocketHooks {
  public static final int PROCEED = Integer.MIN_VALUE;
  public static final int CONNECTED = 1;
  public static final int PENDING = -2;

  /** The timeout of a channel's own {@code connect}, which has none. */
  public static final long UNTIMED = -1;

  public static volatile SocketHooks active = new SocketHooks();

  /** Set only while some socket is forwarded in place, so that all others pay nothing. */
  public static volatile @Nullable Streams streams;

  protected SocketHooks() {}

  /** Serves a Socket's reads and writes without the kernel, where it can. */
  public interface Streams {
    /** Returns whether it took all the bytes. */
    boolean write(FileDescriptor fd, byte[] bytes, int offset, int length, boolean plain);

    /** Returns how many bytes it gave, or {@link SocketHooks#PROCEED}. */
    int read(FileDescriptor fd, byte[] bytes, int offset, int length, boolean plain);

    void didRead(FileDescriptor fd, int count);
  }

  public int connectSocket(
      Object impl,
      FileDescriptor fd,
      InetSocketAddress remote,
      int millis,
      Object stateLock,
      boolean nonBlocking)
      throws IOException {
    return PROCEED;
  }

  public int connectChannel(
      SocketChannel channel,
      FileDescriptor fd,
      @Nullable ProtocolFamily family,
      InetSocketAddress remote,
      long nanos,
      Object stateLock)
      throws IOException {
    return PROCEED;
  }

  public int connectAsync(
      AsynchronousSocketChannel channel, FileDescriptor fd, InetSocketAddress remote)
      throws IOException {
    return PROCEED;
  }

  /** Whether the agent is still opening this channel's route. */
  protected boolean holds(Object channel) {
    return false;
  }

  /** Throws if the agent's connect for this channel failed; returns false while it goes on. */
  public boolean isSettled(Object channel) throws IOException {
    return true;
  }

  protected void onClose(Object channel) {}

  protected void onFailure(Object socket, InetSocketAddress remote) {}

  protected boolean defers(Runnable task, Object channel, InetSocketAddress remote) {
    return false;
  }

  protected InetSocketAddress target(Object channel, InetSocketAddress remote) throws IOException {
    return remote;
  }

  public static boolean write(
      FileDescriptor fd,
      byte[] bytes,
      int offset,
      int length,
      boolean shut,
      ReentrantLock reading) {
    Streams hooked = streams;
    // The JDK has yet to check the bounds, and will throw for bad ones.
    return hooked != null
        && offset >= 0
        && length > 0
        && length <= bytes.length - offset
        && hooked.write(fd, bytes, offset, length, !shut && !reading.isLocked());
  }

  public static int read(FileDescriptor fd, byte[] bytes, int offset, int length, boolean shut) {
    Streams hooked = streams;
    return hooked == null ? PROCEED : hooked.read(fd, bytes, offset, length, !shut);
  }

  public static int didRead(int count, FileDescriptor fd) {
    Streams hooked = streams;
    if (hooked != null) {
      hooked.didRead(fd, count);
    }
    return count;
  }

  /** Hides a held channel's events from its selectors. */
  public static int events(int events, Object channel) {
    return active.holds(channel) ? 0 : events;
  }

  public static boolean isHeld(Object channel) {
    return active.holds(channel);
  }

  public static void checkConnect(Object channel) throws IOException {
    active.isSettled(channel);
  }

  public static void closing(Object channel) {
    active.onClose(channel);
  }

  public static void connectFailed(Object socket, @Nullable SocketAddress remote) {
    if (remote instanceof InetSocketAddress) {
      active.onFailure(socket, (InetSocketAddress) remote);
    }
  }

  /** Windows: true if the agent will run this overlapped connect later. */
  public static boolean defer(Runnable task, Object channel, InetSocketAddress remote) {
    return active.defers(task, channel, remote);
  }

  public static InetAddress targetAddress(InetSocketAddress remote, Object channel)
      throws IOException {
    return active.target(channel, remote).getAddress();
  }

  public static int targetPort(InetSocketAddress remote, Object channel) throws IOException {
    return active.target(channel, remote).getPort();
  }
}
