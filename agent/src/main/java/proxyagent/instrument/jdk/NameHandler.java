package proxyagent.instrument.jdk;

import java.io.IOException;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.URI;
import java.net.URLConnection;
import java.net.UnknownHostException;
import java.proxyagent.NameHooks;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import proxyagent.instrument.route.Entry;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.route.Tickets;
import proxyagent.instrument.weave.Patcher;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Privileged;
import proxyagent.jvm.Privileged.Work;
import proxyagent.log.Log;
import proxyagent.names.OwnTraffic;
import proxyagent.names.Placeholders;

/** Answers the hooks of {@link NamePatches} and {@link ClientPatches}. */
public final class NameHandler extends NameHooks {
  private static final String NAME_SERVICE = "getAddressesFromNameService";

  private static final int ANY = 0;
  private static final int MAYBE_A_CLIENT = 1;
  private static final int HTTP_CLIENT = 2;

  private static volatile @Nullable Method nameService;

  private final AtomicInteger handedOut = new AtomicInteger();

  public static void clearJdkCache() {
    try {
      if (isEarly8()) {
        EarlyLookups.clear();
        return;
      }
      ((Map<?, ?>) jdkField("cache")).clear();
      ((Set<?>) jdkField("expirySet")).clear();
    } catch (ReflectiveOperationException | RuntimeException e) {
      Log.warn(
          "cannot clear the JVM's cached lookups, so they last until they expire ({})", "" + e);
    }
  }

  @Override
  protected InetAddress @Nullable [] onLookup(String name) throws UnknownHostException {
    String host = name.indexOf(':') < 0 && name.indexOf('/') < 0 ? name : onOddName(name);
    return host.equals(name) ? answer(name, ANY) : InetAddress.getAllByName(host);
  }

  private InetAddress @Nullable [] answer(String name, int asker) throws UnknownHostException {
    try {
      return Entry.call(
              new Work<Optional<InetAddress[]>, IOException>() {
                @Override
                public Optional<InetAddress[]> run() throws IOException {
                  return Optional.ofNullable(
                      asker == ANY
                          ? lookUp(name)
                          : asker == HTTP_CLIENT
                              ? Tickets.forHttpClient(name)
                              : Tickets.forLookup(name));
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
    Routing routing = Routing.ofApp(name);
    if (routing == null || !routing.router.couldProxy(name)) {
      return null;
    }
    InetAddress[] addresses = routing.resolver.resolve(name);
    if (isPlaceholder(addresses[0])) {
      handOut(name);
    }
    if (isEarly8()) {
      EarlyLookups.remember(name, addresses);
    }
    return addresses;
  }

  /** A security manager has yet to check the lookup, so under one it takes the usual way. */
  private static boolean mayGiveTickets() {
    return !Privileged.isNeeded() && socketsFit();
  }

  private static boolean socketsFit() {
    return Patcher.fits(SocketPatches.SOCKET, "sun/nio/ch/");
  }

  private void handOut(String name) throws UnknownHostException {
    // A socket with no hook would dial the placeholder.
    if (!socketsFit()) {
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
   * nor leave a failure in it for the app to find. Nor may a ticket get into it.
   */
  @Override
  protected InetAddress @Nullable [] onCachedLookup(String name) throws UnknownHostException {
    // Small enough to be inlined, since each lookup of the app's comes here.
    return OwnTraffic.isEntered() ? pastTheCache(name) : ticket(name);
  }

  private InetAddress @Nullable [] ticket(String name) throws UnknownHostException {
    Routing.refreshFor(name);
    return Hints.names(name) && mayGiveTickets() ? answer(name, MAYBE_A_CLIENT) : null;
  }

  private static InetAddress[] pastTheCache(String name) throws UnknownHostException {
    try {
      if (isEarly8()) {
        return EarlyLookups.ask(name);
      }
      Method lookup = nameService();
      Object[] arguments = new Object[lookup.getParameterCount()];
      arguments[0] = name;
      return (InetAddress[]) lookup.invoke(null, arguments);
    } catch (ReflectiveOperationException e) {
      if (e instanceof InvocationTargetException && e.getCause() instanceof UnknownHostException) {
        throw (UnknownHostException) e.getCause();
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
  protected @Nullable InetAddress onClientLookup(String name) throws UnknownHostException {
    Routing.refreshFor(name);
    InetAddress[] found = mayGiveTickets() ? answer(name, HTTP_CLIENT) : null;
    return found == null ? null : found[0];
  }

  @Override
  protected void onProxy(InetSocketAddress proxy) {
    Hints.proxy(proxy.getHostString(), proxy.getPort());
  }

  @Override
  protected List<?> onSelect(List<?> proxies, URI uri) {
    Hints.scheme(uri.getScheme(), uri.getHost(), uri.getPort());
    return proxies.isEmpty() || ((Proxy) proxies.get(0)).address() == null
        ? proxies
        : JavaProxies.select(proxies, uri);
  }

  @Override
  protected String onOddName(String name) {
    return JavaProxies.hostIn(name);
  }

  @Override
  protected InetSocketAddress onUnresolved(InetSocketAddress endpoint) {
    return JavaProxies.resolveUnlessSocks(endpoint);
  }

  @Override
  protected List<?> onFtpSelect(List<?> proxies, URLConnection connection) {
    return UrlRoutes.ftpProxies(proxies, connection);
  }

  @Override
  protected void onFtpConnect(InetSocketAddress server) {
    Routing routing = Routing.current();
    if (routing != null && routing.settings.ftpProxy() != null) {
      Hints.ftp(server.getHostString(), server.getPort());
    }
  }

  @Override
  protected boolean isProxied(Object request) {
    return UrlRoutes.isProxied(request);
  }

  /** Other JDKs do not load that class. */
  private static boolean isEarly8() {
    return Jdk.VERSION == 8 && EarlyLookups.IN_USE;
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
