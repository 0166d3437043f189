package proxyagent.instrument.library;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import java.io.IOException;
import java.lang.reflect.UndeclaredThrowableException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.channels.ClosedChannelException;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.route.Routing;
import proxyagent.names.AgentThreads;

/**
 * One connect of a native Netty channel through a proxy. The engine opens the route on a socket of
 * its own while the channel lies idle, and that socket then takes the place of the channel's. All
 * but the waiting is done on the channel's event loop, so a close cannot come between the steps.
 */
final class NativeConnect {
  private static final Set<Object> PENDING = ConcurrentHashMap.newKeySet();

  private final String transport;
  private final NativeChannel channel;
  private final InetSocketAddress remote;
  private final @Nullable InetSocketAddress local;
  private final Object promise;
  private volatile @Nullable StandInSocket attempt;

  NativeConnect(
      String transport,
      NativeChannel channel,
      InetSocketAddress remote,
      @Nullable InetSocketAddress local,
      Object promise) {
    this.transport = transport;
    this.channel = channel;
    this.remote = remote;
    this.local = local;
    this.promise = promise;
  }

  static boolean isPending(NativeChannel channel) {
    return PENDING.contains(channel.identity());
  }

  /** Warns, and returns the failure for the connection that could not be routed. */
  static ConnectException mismatch(String transport, InetSocketAddress remote, Throwable cause) {
    LibraryHandler.warnOfMismatch(transport, cause);
    ConnectException failure =
        new ConnectException(
            "proxyagent: cannot route "
                + Hosts.authority(remote.getHostString(), remote.getPort())
                + ", since the hook for "
                + transport
                + " does not fit this version; -Dio.netty.transport.noNative=true avoids it");
    failure.initCause(cause);
    return failure;
  }

  /** Returns false if the route is direct. */
  boolean start() {
    try {
      long timeout = MILLISECONDS.toNanos(channel.connectTimeoutMillis());
      StandInSocket prepared =
          StandInSocket.prepare(channel.descriptor(), remote, local, timeout, channel.liveness());
      if (prepared != null) {
        attempt = prepared;
        prepared.start(failure -> finishOnLoop(failure, this::adopt));
      } else if (Routing.PLACEHOLDERS.contains(remote.getAddress())) {
        new AgentThreads("lookup").newThread(this::resolveAgain).start();
      } else {
        watchDirect();
        return false;
      }
    } catch (IOException e) {
      fail(e);
      return true;
    } catch (HookMismatch e) {
      Members.call(promise, "tryFailure", mismatch(transport, remote, e));
      return true;
    }
    PENDING.add(channel.identity());
    Object closeListener =
        NettyFutures.whenDone(
            channel.closeFuture(),
            () -> Members.call(promise, "tryFailure", new ClosedChannelException()));
    NettyFutures.whenDone(promise, () -> settled(closeListener));
    return true;
  }

  /** The placeholder has outlived a detach. The lookup blocks, so it has a thread of its own. */
  private void resolveAgain() {
    try {
      InetSocketAddress real = Routing.real(remote);
      finishOnLoop(null, () -> channel.connect(real, local, promise));
    } catch (IOException e) {
      finishOnLoop(e, () -> {});
    }
  }

  private void watchDirect() {
    if (Hints.wanted() && !remote.getAddress().isLoopbackAddress()) {
      NettyFutures.whenDone(
          promise,
          () -> {
            if (Members.call(promise, "cause") instanceof SocketException) {
              Routing.explainFailure(remote);
            }
          });
    }
  }

  private void settled(Object closeListener) {
    Members.call(channel.closeFuture(), "removeListener", closeListener);
    if (!Members.ask(Boolean.class, promise, "isSuccess")) {
      abandon();
    }
    if (((Future<?>) promise).isCancelled()) {
      channel.close();
    }
  }

  private void abandon() {
    PENDING.remove(channel.identity());
    StandInSocket started = attempt;
    if (started != null) {
      started.cancel();
    }
  }

  /** For any thread: fails the connect, or goes on with {@code success}. */
  private void finishOnLoop(@Nullable IOException failure, Runnable success) {
    try {
      channel
          .eventLoop()
          .execute(
              () -> {
                try {
                  finish(failure, success);
                } catch (UndeclaredThrowableException e) {
                  fail(e.getUndeclaredThrowable());
                } catch (RuntimeException | LinkageError e) {
                  Members.call(promise, "tryFailure", mismatch(transport, remote, e));
                  channel.close();
                }
              });
    } catch (RejectedExecutionException shutDown) {
      abandon();
    }
  }

  private void finish(@Nullable IOException failure, Runnable success) {
    if (!channel.inEventLoop()) {
      // The app has moved the channel to another loop.
      finishOnLoop(failure, success);
      return;
    }
    PENDING.remove(channel.identity());
    if (((Future<?>) promise).isDone() || !channel.isOpen()) {
      // The channel may be closed, and its descriptor number reused.
      abandon();
    } else if (failure != null) {
      fail(failure);
    } else {
      success.run();
    }
  }

  private void adopt() {
    try {
      channel.complete(Objects.requireNonNull(attempt)::adopt, remote, promise);
    } catch (IOException e) {
      fail(e);
    }
  }

  private void fail(Throwable cause) {
    Routing.explainFailure(remote);
    Throwable reported =
        cause instanceof SocketTimeoutException
            ? channel.timeout(String.valueOf(cause.getMessage()))
            : channel.annotate(cause, remote);
    Members.call(promise, "tryFailure", reported);
    channel.close();
  }
}
