package proxyagent.instrument.jdk;

import java.io.IOException;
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
import proxyagent.instrument.route.Entry;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.weave.Patcher;
import proxyagent.jvm.Privileged;
import proxyagent.jvm.Privileged.Work;
import proxyagent.log.Log;
import proxyagent.names.OwnTraffic;
import proxyagent.names.Placeholders;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Scheme;

/** Answers the hooks of {@link NamePatches} and {@link ClientPatches}. */
public final class NameHandler extends NameHooks {
  private static final String NAME_SERVICE = "getAddressesFromNameService";

  private static volatile @Nullable Method nameService;

  private final AtomicInteger handedOut = new AtomicInteger();

  public static void clearJdkCache() {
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
    try {
      return Entry.call(
              new Work<Optional<InetAddress[]>, IOException>() {
                @Override
                public Optional<InetAddress[]> run() throws IOException {
                  return Optional.ofNullable(lookUp(name));
                }
              })
          .orElse(null);
    } catch (IOException e) {
      throw e instanceof UnknownHostException
          ? (UnknownHostException) e
          : new UnknownHostException(name + ": " + e.getMessage());
    }
  }

  private InetAddress @Nullable [] lookUp(String name) throws UnknownHostException {
    Routing routing = Routing.ofApp();
    if (routing == null || !routing.router.couldProxy(name)) {
      return null;
    }
    InetAddress[] addresses = routing.resolver.resolve(name);
    if (isPlaceholder(addresses[0])) {
      handOut(name);
    }
    return addresses;
  }

  private void handOut(String name) throws UnknownHostException {
    // A socket with no hook would dial the placeholder.
    if (!Patcher.fits("sun/nio/ch/NioSocket", "sun/nio/ch/")) {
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
    Hints.scheme(uri.getScheme(), uri.getHost(), uri.getPort());
    if (proxies.isEmpty()
        || !(((Proxy) proxies.get(0)).address() instanceof InetSocketAddress chosen)) {
      return proxies;
    }
    return Entry.callOr(false, () -> takesOver(chosen, uri)) ? List.of(Proxy.NO_PROXY) : proxies;
  }

  private static boolean takesOver(InetSocketAddress chosen, URI uri) {
    Routing routing = Routing.current();
    Scheme scheme = Scheme.of(uri.getScheme());
    // Sent direct, a client of ftp: would speak FTP, which the web proxy would not get to carry.
    if (routing == null
        || uri.getHost() == null
        || (scheme == null && !"socket".equalsIgnoreCase(uri.getScheme()))) {
      return false;
    }
    int port = uri.getPort() >= 0 ? uri.getPort() : scheme == Scheme.HTTPS ? 443 : 80;
    List<Hop> hops =
        routing.router.route(new Destination(uri.getHost(), port, null, scheme)).hops();
    ProxyUrl ours = hops.isEmpty() ? null : hops.get(0).proxy();
    return ours != null
        && ours.port() == chosen.getPort()
        && ours.host().equalsIgnoreCase(chosen.getHostString())
        && (ours.credentials() != null || ours.kind() == ProxyUrl.Kind.HTTPS);
  }

  private static Object jdkField(String name) throws ReflectiveOperationException {
    Field field = InetAddress.class.getDeclaredField(name);
    field.setAccessible(true);
    return field.get(null);
  }

  /** Its parameters after the name differ between JDKs, and may all be null. */
  public static Method nameService() throws NoSuchMethodException {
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
