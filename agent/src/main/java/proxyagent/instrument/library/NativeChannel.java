package proxyagent.instrument.library;

import java.io.IOException;
import java.lang.ref.WeakReference;
import java.lang.reflect.UndeclaredThrowableException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.function.BooleanSupplier;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/**
 * One channel of a native Netty transport. All that the agent knows of Netty's insides is here;
 * epoll, kqueue and io_uring share it in 4.1 and 4.2. Use it on the channel's event loop.
 */
final class NativeChannel {
  /** Replaces the socket under the channel's descriptor. */
  interface Swap {
    void run() throws IOException;
  }

  /** The socket options, by their getters, that the engine cannot copy since the JDK lacks them. */
  private static final List<String> LINUX_OPTIONS =
      Immutable.list("getTcpUserTimeout", "getTcpNotSentLowAt", "getSoBusyPoll", "isTcpCork");

  private final Object channel;
  private final Object unsafe;

  /** Whether the kernel watches the socket, rather than the descriptor's number at each request. */
  private final boolean registersSocket;

  NativeChannel(Object channel, boolean registersSocket) {
    this.channel = channel;
    this.unsafe = Members.ask(channel, "unsafe");
    this.registersSocket = registersSocket;
  }

  Object identity() {
    return channel;
  }

  boolean isDatagram() {
    return channel.getClass().getName().endsWith("DatagramChannel");
  }

  /** False where Netty refuses a connect by itself, without touching the network. */
  boolean canConnect() {
    boolean connecting =
        Members.hasField(channel, "connectPromise")
            && Members.get(channel, "connectPromise") != null;
    return isOpen() && !connecting && Members.call(channel, "remoteAddress") == null;
  }

  /** With SO_LINGER another thread closes the descriptor; the outbound buffer goes before that. */
  boolean isOpen() {
    return Members.ask(Boolean.class, channel, "isOpen")
        && Members.call(unsafe, "outboundBuffer") != null;
  }

  int descriptor() {
    return Members.ask(Integer.class, Members.ask(channel, "fd"), "intValue");
  }

  int connectTimeoutMillis() {
    return Members.ask(Integer.class, Members.ask(channel, "config"), "getConnectTimeoutMillis");
  }

  Executor eventLoop() {
    return Members.ask(Executor.class, channel, "eventLoop");
  }

  boolean inEventLoop() {
    return Members.ask(Boolean.class, eventLoop(), "inEventLoop");
  }

  Object closeFuture() {
    return Members.ask(channel, "closeFuture");
  }

  /** Whether the app still has the channel open, for any thread; it lets the channel be freed. */
  BooleanSupplier liveness() {
    WeakReference<Object> reference = new WeakReference<>(channel);
    return () -> {
      Object held = reference.get();
      return held != null && Members.ask(Boolean.class, held, "isOpen");
    };
  }

  void connect(SocketAddress remote, @Nullable SocketAddress local, Object promise) {
    Members.call(unsafe, "connect", remote, local, promise);
  }

  /** Swaps the socket for a connected one, and completes the connect as Netty would have. */
  void complete(Swap swap, InetSocketAddress remote, Object promise) throws IOException {
    boolean readWanted = takePendingRead();
    boolean registered = registersSocket && Members.ask(Boolean.class, channel, "isRegistered");
    if (registered) {
      Members.call(channel, "doDeregister");
    }
    Map<String, Object> options = linuxOptions();
    swap.run();
    restore(options);
    if (registered) {
      register();
    }
    Members.set(channel, "remote", remote);
    Members.set(channel, "local", Members.call(Members.ask(channel, "fd"), "localAddress"));
    Members.call(channel, "invalidateLocalAddress");
    boolean wasActive = Members.ask(Boolean.class, channel, "isActive");
    Members.call(unsafe, "fulfillConnectPromise", promise, wasActive);
    if (readWanted && isOpen()) {
      Members.call(unsafe, "beginRead");
    }
    // Flush the data that TCP Fast Open would have sent with the SYN.
    if (usesFastOpen() && isOpen()) {
      Members.call(unsafe, "flush");
    }
  }

  /** Gives a failure the form that it has when Netty's own connect fails. */
  Throwable annotate(Throwable cause, SocketAddress remote) {
    return Members.ask(Throwable.class, unsafe, "annotateConnectException", cause, remote);
  }

  /** Netty's own exception for a connect that timed out, for which apps and libraries look. */
  ConnectException timeout(String message) {
    Class<?> promiseType = Members.parameterType(unsafe, "close");
    String name = promiseType.getName().replaceFirst("[^.]*$", "ConnectTimeoutException");
    try {
      return Class.forName(name, true, promiseType.getClassLoader())
          .asSubclass(ConnectException.class)
          .getConstructor(String.class)
          .newInstance(message);
    } catch (ReflectiveOperationException e) {
      throw new HookMismatch("there is no usable " + name, e);
    }
  }

  void close() {
    Members.call(unsafe, "close", Members.ask(unsafe, "voidPromise"));
  }

  private Map<String, Object> linuxOptions() {
    Object config = Members.ask(channel, "config");
    Map<String, Object> values = new HashMap<>();
    for (String getter : LINUX_OPTIONS) {
      if (Members.hasMethod(config, getter, 0)) {
        try {
          values.put(getter, Members.ask(config, getter));
        } catch (UndeclaredThrowableException e) {
          // This kernel does not have the option, so the app has not set it.
        }
      }
    }
    return values;
  }

  private void restore(Map<String, Object> options) {
    Object config = Members.ask(channel, "config");
    options.forEach(
        (getter, value) -> {
          if (!value.equals(Members.call(config, getter))) {
            Members.call(config, "set" + getter.substring(getter.startsWith("is") ? 2 : 3), value);
          }
        });
  }

  private void register() throws IOException {
    if (!Members.hasMethod(channel, "doRegister", 1)) {
      Members.call(channel, "doRegister");
      return;
    }
    // Netty 4.2 reports through a promise, which is done at once on the event loop.
    Object registration = Members.ask(channel, "newPromise");
    Members.call(channel, "doRegister", registration);
    Object cause = Members.call(registration, "cause");
    if (cause instanceof Throwable) {
      throw new IOException("Netty could not register the connected socket", (Throwable) cause);
    } else if (!Members.ask(Boolean.class, registration, "isSuccess")) {
      throw new HookMismatch("doRegister does not finish on the event loop");
    }
  }

  /** A read() before the connect was registered on the old socket, so it must be repeated. */
  private boolean takePendingRead() {
    for (Object holder : Immutable.list(unsafe, channel)) {
      if (Members.hasField(holder, "readPending")) {
        boolean pending = Members.get(Boolean.class, holder, "readPending");
        Members.set(holder, "readPending", false);
        return pending;
      }
    }
    return false;
  }

  private boolean usesFastOpen() {
    Object config = Members.ask(channel, "config");
    return Members.hasMethod(config, "isTcpFastOpenConnect", 0)
        && Members.ask(Boolean.class, config, "isTcpFastOpenConnect");
  }
}
