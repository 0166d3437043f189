package proxyagent.instrument.jdk;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ProtocolFamily;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.Channel;
import java.nio.channels.SocketChannel;
import java.proxyagent.SocketHooks;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Call;
import proxyagent.instrument.route.HookEntry;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.socket.DescriptorSocket;
import proxyagent.instrument.socket.HeldConnect;
import proxyagent.instrument.socket.Internals;
import proxyagent.instrument.socket.OverlappedConnect;
import proxyagent.jvm.Privileged.Work;

/** Implements the hooks of {@link SocketPatches}: passes a connect to the engine or the JDK. */
final class SocketHandler extends SocketHooks {
  /** Why the Windows connect that this thread is about to make must fail instead. */
  private static final ThreadLocal<@Nullable IOException> REFUSAL = new ThreadLocal<>();

  @Override
  public int connectSocket(
      Object impl,
      FileDescriptor fd,
      InetSocketAddress remote,
      int millis,
      Object stateLock,
      boolean nonBlocking)
      throws IOException {
    return connect(impl, fd, null, remote, millis * 1_000_000L, stateLock, !nonBlocking);
  }

  @Override
  public int connectChannel(
      SocketChannel channel,
      FileDescriptor fd,
      @Nullable ProtocolFamily family,
      InetSocketAddress remote,
      long nanos,
      Object stateLock)
      throws IOException {
    // The JDK keeps the descriptor non-blocking for a timed connect, and for a virtual thread.
    boolean blocking = nanos == UNTIMED && !Internals.onVirtualThread();
    // The socket adaptor says "no timeout" with the largest one.
    long timeout = nanos == Long.MAX_VALUE ? 0 : Math.max(nanos, 0);
    return connect(channel, fd, family, remote, timeout, stateLock, blocking);
  }

  @Override
  public int connectAsync(
      AsynchronousSocketChannel channel, FileDescriptor fd, InetSocketAddress remote)
      throws IOException {
    return connect(channel, fd, null, remote, 0, null, false);
  }

  @Override
  protected boolean defers(Runnable task, Object channel, InetSocketAddress remote) {
    try {
      return HookEntry.call(() -> defer(task, (AsynchronousSocketChannel) channel, remote));
    } catch (IOException e) {
      REFUSAL.set(e);
      return false;
    }
  }

  @Override
  protected InetSocketAddress target(Object channel, InetSocketAddress remote) throws IOException {
    IOException failure = REFUSAL.get();
    REFUSAL.remove();
    if (failure != null) {
      throw failure;
    }
    HeldConnect held = HeldConnect.of(channel);
    return held instanceof OverlappedConnect
        ? ((OverlappedConnect) held).target()
        : Routing.real(remote);
  }

  @Override
  protected boolean holds(Object channel) {
    HeldConnect held = HeldConnect.of(channel);
    return held != null && held.isPending();
  }

  @Override
  public boolean isSettled(Object channel) throws IOException {
    HeldConnect held = HeldConnect.of(channel);
    return held == null || held.isSettled();
  }

  @Override
  protected void onClose(Object channel) {
    HeldConnect held = HeldConnect.of(channel);
    if (held != null) {
      held.closing();
    }
  }

  @Override
  protected void onFailure(Object socket, InetSocketAddress remote) {
    if (Internals.isOpen(socket) && !Internals.isDatagram(socket)) {
      Routing.explainFailure(remote);
    }
  }

  /** An asynchronous channel has no {@code closeLock} of its own. */
  private static int connect(
      Object owner,
      FileDescriptor fd,
      @Nullable ProtocolFamily family,
      InetSocketAddress remote,
      long timeoutNanos,
      @Nullable Object closeLock,
      boolean wasBlocking)
      throws IOException {
    return HookEntry.call(
        new Work<Integer, IOException>() {
          @Override
          public Integer run() throws IOException {
            // Up to Java 11, the socket adaptor makes its channel non-blocking for a timed connect.
            boolean waits =
                closeLock != null
                    && (!(owner instanceof SocketChannel)
                        || timeoutNanos != 0
                        || ((SocketChannel) owner).isBlocking());
            String host = remote.getHostString();
            Routing routing =
                Internals.isDatagram(owner)
                    ? null
                    : waits ? Routing.forConnect(host) : Routing.atOnce(host);
            Call call = routing == null ? null : routing.plan(remote, timeoutNanos);
            if (routing == null || call == null) {
              // After a detach the app may still hold a placeholder, which must never be dialled.
              boolean placeholder = Routing.PLACEHOLDERS.contains(remote.getAddress());
              return placeholder
                  ? Internals.NIO.connect(family, fd, Routing.real(remote))
                  : PROCEED;
            } else if (closeLock == null || !waits) {
              HeldConnect held = new HeldConnect((Channel) owner, routing.engine);
              held.start(
                  call,
                  new DescriptorSocket(owner, fd, family, closeLock != null ? closeLock : held));
              return PENDING;
            }
            new DescriptorSocket(owner, fd, family, closeLock)
                .connect(routing.engine, call, wasBlocking);
            return CONNECTED;
          }
        });
  }

  private static boolean defer(
      Runnable task, AsynchronousSocketChannel channel, InetSocketAddress remote)
      throws IOException {
    Routing routing =
        HeldConnect.of(channel) != null || !channel.isOpen()
            ? null
            : Routing.atOnce(remote.getHostString());
    Call call = routing == null ? null : routing.plan(remote, 0);
    if (routing != null && call != null) {
      OverlappedConnect connect = new OverlappedConnect(channel, routing.engine, task);
      connect.start(call, connect);
    }
    return call != null;
  }
}
