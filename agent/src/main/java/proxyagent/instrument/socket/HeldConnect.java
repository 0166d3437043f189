package proxyagent.instrument.socket;

import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.channels.Channel;
import java.nio.channels.SocketChannel;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.Engine;
import proxyagent.engine.connect.AppSocket;
import proxyagent.engine.connect.Call;
import proxyagent.io.Wire;
import proxyagent.log.Log;

/**
 * A non-blocking connect while the engine opens its route. The channel shows its selectors no event
 * until then: Netty, for one, fails if {@code finishConnect} is false after {@code OP_CONNECT}.
 */
public class HeldConnect implements Consumer<@Nullable IOException> {
  private static final Map<Object, HeldConnect> ALL = new ConcurrentHashMap<>();

  final Channel channel;
  final Engine engine;

  /** Not a monitor, in which a virtual thread of Java 21 would keep its carrier. */
  private final CountDownLatch ended = new CountDownLatch(1);

  private @Nullable AppSocket socket;
  private volatile boolean pending = true;
  private volatile @Nullable IOException failure;
  private volatile @Nullable Runnable stop;

  public HeldConnect(Channel channel, Engine engine) {
    this.channel = channel;
    this.engine = engine;
  }

  public static @Nullable HeldConnect of(Object channel) {
    return ALL.isEmpty() ? null : ALL.get(channel);
  }

  public final void start(Call call, AppSocket app) throws IOException {
    socket = app;
    ALL.put(channel, this);
    try {
      if (channel instanceof SocketChannel && ((SocketChannel) channel).isRegistered()) {
        Selectors.refresh((SocketChannel) channel, false);
      }
      stop = engine.connectLater(call, app, null, this);
    } catch (IOException | RuntimeException | Error e) {
      ALL.remove(channel);
      throw e;
    }
  }

  public final boolean isPending() {
    return pending;
  }

  /** Throws the failure, if there is one; returns false while a non-blocking channel is held. */
  public final boolean isSettled() throws IOException {
    if (channel instanceof SocketChannel && ((SocketChannel) channel).isBlocking()) {
      awaitEnd();
    }
    boolean settled = !pending;
    IOException outcome = failure;
    if (settled && outcome != null) {
      throw outcome;
    }
    return settled;
  }

  /** The app is closing the channel. Once this returns, the engine leaves its descriptor alone. */
  public final synchronized void closing() {
    forget();
    ended.countDown();
    Runnable wake = stop;
    if (wake != null) {
      wake.run();
    }
  }

  final void forget() {
    ALL.remove(channel);
  }

  @Override
  public final void accept(@Nullable IOException outcome) {
    failure = outcome;
    release(outcome);
  }

  /** Lets the app see the outcome. */
  void release(@Nullable IOException outcome) {
    if (outcome != null && channel.isOpen() && socket != null) {
      try {
        engine.get().strand(socket);
      } catch (IOException | RuntimeException | Error e) {
        // Linux reports an unconnected socket as ready too.
        Log.debug("cannot signal a failed connect: {}", e.toString());
      }
    }
    settle();
    if (outcome == null || !channel.isOpen()) {
      forget();
    }
    if (channel instanceof SocketChannel) {
      Selectors.refresh((SocketChannel) channel, true);
    } else {
      resumePolling();
    }
  }

  final synchronized void settle() {
    pending = false;
    ended.countDown();
  }

  private synchronized void resumePolling() {
    try {
      if (channel.isOpen()) {
        Method update = channel.getClass().getDeclaredMethod("lockAndUpdateEvents");
        update.setAccessible(true);
        update.invoke(channel);
      }
    } catch (ReflectiveOperationException e) {
      Log.warn("cannot finish an asynchronous connect, so it is closed ({})", e.toString());
      Wire.closeQuietly(channel);
    }
  }

  /** For a channel that was made blocking after its connect began. An interrupt closes it. */
  private void awaitEnd() {
    try {
      if (channel.isOpen()) {
        ended.await();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
