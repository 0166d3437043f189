package proxyagent.instrument;

import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.URI;
import java.net.UnknownHostException;
import java.proxyagent.NameHooks;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyUrl;
import proxyagent.engine.Failures;
import proxyagent.jvm.Privileged;
import proxyagent.log.Log;
import proxyagent.names.OwnTraffic;
import proxyagent.names.Placeholders;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Scheme;

/** Answers the hooks of {@link NamePatches} and {@link ClientPatches}. */
final class NameHandler extends NameHooks {
  private static final String NAME_SERVICE = "getAddressesFromNameService";

  private static volatile @Nullable Method nameService;

  private final AtomicInteger handedOut = new AtomicInteger();

  static void clearJdkCache() {
    try {
      ((Map<?, ?>) jdkField("cache")).clear();
      ((Set<?>) jdkField("expirySet")).clear();
    } catch (ReflectiveOperationException | RuntimeException e) {
      Log.warn(
          "cannot clear the JVM's cached lookups, so they last until they expire ({})", "" + e);
    }
  }

  @Override
  protected InetAddress @Nullable [] onLookup(String name) throws UnknownHostException {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> Optional.ofNullable(onLookup(name))).orElse(null);
    }
    Routing routing = Routing.current();
    InetAddress[] addresses;
    try {
      if (routing == null || OwnTraffic.isEntered() || !routing.router.couldProxy(name)) {
        return null;
      }
      addresses = routing.resolver.resolve(name);
    } catch (RuntimeException | Error e) {
      throw new UnknownHostException(name + ": " + Failures.bug(e).getMessage());
    }
    if (isPlaceholder(addresses[0])) {
      handOut(name);
    }
    return addresses;
  }

  private void handOut(String name) throws UnknownHostException {
    // A socket with no hook would dial the placeholder.
    if (!Patcher.catchesSockets()) {
      throw new UnknownHostException(
          name + ": it does not resolve here, and proxyagent's socket hooks do not fit this JVM");
    }
    // The JDK's cache has no bound, and would hold far more placeholders than our table does.
    if (handedOut.incrementAndGet() % Placeholders.CAPACITY == 0) {
      clearJdkCache();
    }
  }

  /**
   * The agent's own lookups pass the JDK's cache by. They must not be given a placeholder from it,
   * nor leave a failure in it for the app to find.
   */
  @Override
  protected InetAddress @Nullable [] onCachedLookup(String name) throws UnknownHostException {
    if (!OwnTraffic.isEntered()) {
      return null;
    }
    try {
      Method lookup = nameService();
      Object[] arguments = new Object[lookup.getParameterCount()];
      arguments[0] = name;
      return (InetAddress[]) lookup.invoke(null, arguments);
    } catch (ReflectiveOperationException e) {
      if (e instanceof InvocationTargetException
          && e.getCause() instanceof UnknownHostException u) {
        throw u;
      }
      throw new IllegalStateException("the JDK's resolver failed", e);
    }
  }

  @Override
  protected boolean isPlaceholder(@Nullable InetAddress address) {
    return Routing.PLACEHOLDERS.contains(address);
  }

  @Override
  protected @Nullable String onReverseLookup(InetAddress address) {
    try {
      return isPlaceholder(address) ? Routing.PLACEHOLDERS.nameOf(address) : null;
    } catch (UnknownHostException forgotten) {
      return address.getHostAddress();
    }
  }

  @Override
  protected InetAddress real(InetAddress address) throws UnknownHostException {
    return isPlaceholder(address) ? Routing.PLACEHOLDERS.resolveAgain(address) : address;
  }

  @Override
  protected void onRequest(@Nullable String scheme, @Nullable String host, int port) {
    Hints.scheme(scheme, host, port);
  }

  @Override
  protected void onProxy(InetSocketAddress proxy) {
    Hints.proxy(proxy.getHostString(), proxy.getPort());
  }

  /**
   * Where Java's settings name the very proxy that the agent would use, and only the agent can log
   * in to it, the client is told to go direct, and its connection is then taken there.
   */
  @Override
  protected List<?> onSelect(List<?> proxies, URI uri) {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> onSelect(proxies, uri));
    }
    Hints.scheme(uri.getScheme(), uri.getHost(), uri.getPort());
    Routing routing = Routing.current();
    if (routing == null
        || uri.getHost() == null
        || proxies.isEmpty()
        || !(((Proxy) proxies.get(0)).address() instanceof InetSocketAddress chosen)) {
      return proxies;
    }
    Scheme scheme = Scheme.of(uri.getScheme());
    if (scheme == null && !"socket".equalsIgnoreCase(uri.getScheme())) {
      // Sent direct, a client of ftp: would speak FTP, which the web proxy would not get to carry.
      return proxies;
    }
    int port = uri.getPort() >= 0 ? uri.getPort() : scheme == Scheme.HTTPS ? 443 : 80;
    List<Hop> hops;
    try {
      hops = routing.router.route(new Destination(uri.getHost(), port, null, scheme)).hops();
    } catch (RuntimeException | Error e) {
      // The connect that follows meets the same fault, and can throw an IOException for it.
      return proxies;
    }
    ProxyUrl ours = hops.isEmpty() ? null : hops.get(0).proxy();
    boolean takeOver =
        ours != null
            && ours.port() == chosen.getPort()
            && ours.host().equalsIgnoreCase(chosen.getHostString())
            && (ours.credentials() != null || ours.kind() == ProxyUrl.Kind.HTTPS);
    return takeOver ? List.of(Proxy.NO_PROXY) : proxies;
  }

  private static Object jdkField(String name) throws ReflectiveOperationException {
    Field field = InetAddress.class.getDeclaredField(name);
    field.setAccessible(true);
    return field.get(null);
  }

  /** Its parameters after the name differ between JDKs, and may all be null. */
  static Method nameService() throws NoSuchMethodException {
    if (Privileged.isNeeded()) {
      return Privileged.call(NameHandler::nameService);
    }
    Method known = nameService;
    if (known != null) {
      return known;
    }
    for (Method method : InetAddress.class.getDeclaredMethods()) {
      if (method.getName().equals(NAME_SERVICE)) {
        method.setAccessible(true);
        nameService = method;
        return method;
      }
    }
    throw new NoSuchMethodException(NAME_SERVICE);
  }
}
