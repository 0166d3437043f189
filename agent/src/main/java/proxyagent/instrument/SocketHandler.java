package proxyagent.instrument;

import java.io.FileDescriptor;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ProtocolFamily;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.SocketChannel;
import java.proxyagent.SocketHooks;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.Call;
import proxyagent.engine.Failures;
import proxyagent.jvm.Privileged;
import proxyagent.names.OwnTraffic;

/** Answers the hooks of {@link SocketPatches}: hands a connect to the engine, or lets it be. */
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
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> connectSocket(impl, fd, remote, millis, stateLock, nonBlocking));
    }
    try {
      Call call = Internals.isDatagram(impl) ? null : plan(remote, millis * 1_000_000L);
      if (call == null) {
        return direct(null, fd, remote);
      }
      return block(call, new DescriptorSocket(impl, fd, null, stateLock), !nonBlocking);
    } catch (RuntimeException | Error e) {
      throw Failures.bug(e);
    }
  }

  @Override
  public int connectChannel(
      SocketChannel channel,
      FileDescriptor fd,
      ProtocolFamily family,
      InetSocketAddress remote,
      long nanos,
      Object stateLock)
      throws IOException {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> connectChannel(channel, fd, family, remote, nanos, stateLock));
    }
    try {
      // The socket adaptor says "no timeout" with the largest one.
      Call call = plan(remote, nanos == Long.MAX_VALUE ? 0 : Math.max(nanos, 0));
      if (call == null) {
        return direct(family, fd, remote);
      }
      DescriptorSocket socket = new DescriptorSocket(channel, fd, family, stateLock);
      if (channel.isBlocking()) {
        // The JDK keeps the descriptor non-blocking for a timed connect, and for a virtual thread.
        return block(call, socket, nanos == UNTIMED && !Internals.onVirtualThread());
      }
      new HeldConnect(channel, call.engine()).start(call, socket);
      return PENDING;
    } catch (RuntimeException | Error e) {
      throw Failures.bug(e);
    }
  }

  @Override
  public int connectAsync(
      AsynchronousSocketChannel channel, FileDescriptor fd, InetSocketAddress remote)
      throws IOException {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> connectAsync(channel, fd, remote));
    }
    try {
      Call call = plan(remote, 0);
      if (call == null) {
        return direct(null, fd, remote);
      }
      HeldConnect held = new HeldConnect(channel, call.engine());
      held.start(call, new DescriptorSocket(channel, fd, null, held));
      return PENDING;
    } catch (RuntimeException | Error e) {
      throw Failures.bug(e);
    }
  }

  @Override
  protected boolean defers(Runnable task, Object channel, InetSocketAddress remote) {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> defers(task, channel, remote));
    }
    AsynchronousSocketChannel async = (AsynchronousSocketChannel) channel;
    try {
      Call call = HeldConnect.of(channel) != null || !async.isOpen() ? null : plan(remote, 0);
      if (call != null) {
        OverlappedConnect connect = new OverlappedConnect(async, call.engine(), task);
        connect.start(call, connect);
      }
      return call != null;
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
    return HeldConnect.of(channel) instanceof OverlappedConnect held ? held.target() : real(remote);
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
    if (Privileged.isNeeded()) {
      Privileged.run(() -> onFailure(socket, remote));
      return;
    }
    Routing routing = Routing.current();
    if (routing != null
        && !OwnTraffic.isEntered()
        && Internals.isOpen(socket)
        && !Internals.isDatagram(socket)) {
      routing.explainFailure(remote);
    }
  }

  static @Nullable Call plan(InetSocketAddress remote, long timeoutNanos) throws IOException {
    Routing routing = Routing.current();
    try {
      return routing == null || OwnTraffic.isEntered() ? null : routing.plan(remote, timeoutNanos);
    } catch (RuntimeException | Error e) {
      throw Failures.bug(e);
    }
  }

  private static int block(Call call, DescriptorSocket socket, boolean wasBlocking)
      throws IOException {
    // A virtual thread can wait only on a channel of the JDK's own.
    if (!Internals.onVirtualThread()) {
      socket.lendBare();
    }
    call.engine().connect(call, socket, new BlockedThread(socket));
    if (wasBlocking) {
      socket.makeBlocking();
    }
    return CONNECTED;
  }

  /** After a detach the app may still hold a placeholder, which must never be dialled. */
  private static int direct(
      @Nullable ProtocolFamily family, FileDescriptor fd, InetSocketAddress remote)
      throws IOException {
    boolean placeholder = Routing.PLACEHOLDERS.contains(remote.getAddress());
    return placeholder ? Internals.NIO.connect(family, fd, real(remote)) : PROCEED;
  }

  static InetSocketAddress real(InetSocketAddress remote) throws IOException {
    return Routing.PLACEHOLDERS.contains(remote.getAddress())
        ? new InetSocketAddress(
            Routing.PLACEHOLDERS.resolveAgain(remote.getAddress()), remote.getPort())
        : remote;
  }
}
