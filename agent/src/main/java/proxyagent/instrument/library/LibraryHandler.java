package proxyagent.instrument.library;

import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.net.UnknownHostException;
import java.proxyagent.ClientHooks;
import java.proxyagent.LibraryHooks;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Disabled;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.weave.Patch;
import proxyagent.log.Log;

/** Takes each call of a patched library to the class that knows that library. */
public final class LibraryHandler extends ClientHooks implements LibraryHooks.Handler {
  /** The hook that only gathers knowledge; its values are the library's title and a subject. */
  static final String LEARN =
      "java/proxyagent/LibraryHooks.learn(Ljava/lang/String;Ljava/lang/Object;)V";

  static final String CLIENT_HOOKS = "java/proxyagent/ClientHooks.";

  private static final LibraryHandler INSTANCE = new LibraryHandler();

  private LibraryHandler() {}

  /** Switches the hooks on. They stay on, and do nothing while the agent is detached. */
  public static void install() {
    LibraryHooks.handler = INSTANCE;
    ClientHooks.active = INSTANCE;
  }

  /** Shows each new object of a class to {@link #learn}. */
  public static Patch whenMade(String className, String title) {
    return new Patch(className, title).onReturn("<init>(", LEARN, "'" + title, "this");
  }

  /** Shows it a value at each call of a method. */
  public static Patch whenCalled(String className, String title, String method, String value) {
    return new Patch(className, title).onEntry(method, LEARN, "'" + title, value);
  }

  static void warnOfMismatch(String title, Throwable cause) {
    Log.warnOnce(
        "mismatch " + title,
        "the hook for {} does not fit this version of it: {}",
        title,
        cause instanceof HookMismatch ? cause.getMessage() : cause.toString());
  }

  @Override
  public void learn(String library, Object subject) {
    if (!Hints.wanted()) {
      return;
    }
    try {
      LibraryHints.learn(library, subject);
    } catch (RuntimeException | LinkageError e) {
      // The connection is still caught at the socket, and routed by its port.
      warnOfMismatch(library, e);
    }
  }

  @Override
  public @Nullable Object awsVariable() {
    return Routing.current() != null ? ProxyVariableHook.aws2Variable() : null;
  }

  @Override
  public @Nullable String proxyVariable(@Nullable String value, String name) {
    return value != null && Routing.current() != null
        ? ProxyVariableHook.readablePart(name, value)
        : value;
  }

  @Override
  public boolean connect(
      String transport,
      Object channel,
      SocketAddress remote,
      @Nullable SocketAddress local,
      Object promise) {

    // Netty refuses unresolved addresses itself, and Unix sockets are never proxied.
    return isResolved(remote)
        && (local == null || isResolved(local))
        && NettyTransportHook.connect(
            transport, channel, (InetSocketAddress) remote, (InetSocketAddress) local, promise);
  }

  private static boolean isResolved(SocketAddress address) {
    return address instanceof InetSocketAddress && !((InetSocketAddress) address).isUnresolved();
  }

  @Override
  public SocketAddress forOwnProxy(SocketAddress destination) {
    return NettyProxyHook.withoutPlaceholder(destination);
  }

  @Override
  public void datagram(String transport, Object message) throws UnknownHostException {
    NettyTransportHook.checkDatagram(transport, message);
  }

  @Override
  public boolean skipLookup(@Nullable String name, Object promise, String answer) {
    return name != null && NettyResolverHook.lookup(name, promise, answer).skip();
  }

  @Override
  public Object watchLookup(Object promise, Object resolver, @Nullable String name, String answer) {
    return name == null
        ? promise
        : NettyResolverHook.lookup(name, promise, answer).watch(resolver, NettyResolverHook.TITLE);
  }

  @Override
  protected void onUrl(@Nullable String scheme, @Nullable String host, int port) {
    // An attach that disables the hook cannot tell which loaded classes have it.
    Routing routing = Routing.atOnce("");
    if (routing != null && !routing.settings.disabled().contains(Disabled.URL_READERS)) {
      Hints.scheme(scheme, host, port);
    }
  }

  @Override
  protected void onDial(String host, int port, Object context) {
    try {
      if (Hints.wanted()) {
        PekkoHook.learn(host, port, context);
      }
    } catch (RuntimeException | LinkageError e) {
      warnOfMismatch(PekkoHook.TITLE, e);
    }
  }

  @Override
  protected boolean skips(InetSocketAddress name, Object promise) {
    return ArmeriaHook.lookup(name, promise).skip();
  }

  @Override
  protected Object watches(Object promise, Object resolver, InetSocketAddress name) {
    return ArmeriaHook.lookup(name, promise).watch(resolver, ArmeriaHook.RESOLVER);
  }
}
