package proxyagent.instrument.jdk;

import java.io.IOException;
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
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.route.HookEntry;
import proxyagent.instrument.route.ProxiedLookup;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.weave.Patcher;
import proxyagent.jdk.HiddenField;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Privileged;
import proxyagent.jvm.Privileged.Work;
import proxyagent.log.Log;
import proxyagent.names.NextLookup;
import proxyagent.names.OwnTraffic;
import proxyagent.names.Resolver;
import proxyagent.rules.Destination;

/** Answers the hooks of {@link NamePatches} and {@link ClientPatches}. */
public final class NameHandler extends NameHooks {
  private static final String NAME_SERVICE = "getAddressesFromNameService";

  private static volatile @Nullable Method nameService;
  private static volatile @Nullable HiddenField socketFactory;
  private static volatile boolean resolverLoaded;

  @Override
  protected void onNextLookup(String name, int port, @Nullable Object client) {
    NextLookup.tell(name, port, client != null && showsNoAddress(client));
  }

  /** Whether the app cannot see the address. Its own socket factory could, and might check it. */
  private static boolean showsNoAddress(Object client) {
    if (!client.getClass().getName().endsWith(".HttpsClient")) {
      return true;
    } else if (Privileged.isNeeded()) {
      return false;
    }
    HiddenField factory = socketFactory;
    if (factory == null) {
      if (Jdk.VERSION == 11) {
        Patcher.open(client.getClass());
      }
      factory = HiddenField.find(client.getClass(), "sslSocketFactory");
      socketFactory = factory;
    }
    return factory != null && factory.get(client).getClass().getClassLoader() == null;
  }

  @Override
  protected InetAddress @Nullable [] onLookup(String name) throws UnknownHostException {
    NextLookup told = NextLookup.take(name);
    Routing routing = Routing.ofApp(name);
    Destination to = routing == null ? null : ProxiedLookup.purpose(routing, name, told);
    return routing == null || to == null
        ? null
        : answer(routing, to, told != null && told.unseen, false);
  }

  @Override
  protected @Nullable InetAddress onClientLookup(String name, int port)
      throws UnknownHostException {
    Routing routing = Routing.ofApp(name);
    InetAddress[] found =
        routing == null ? null : answer(routing, Hints.place(name, port), true, true);
    return found == null ? null : found[0];
  }

  private static InetAddress @Nullable [] answer(
      Routing routing, Destination to, boolean unseen, boolean often) {
    // This hook runs before the JDK's own security check.
    SecurityManager manager = Privileged.isNeeded() ? System.getSecurityManager() : null;
    if (manager != null && Hosts.isName(Hosts.canonical(to.host()))) {
      manager.checkConnect(to.host(), -1);
    }
    // On a fault the JDK looks the name up, so that the connect can fail with the cause.
    return HookEntry.callOr(
            Optional.<InetAddress[]>empty(),
            new Work<Optional<InetAddress[]>, IOException>() {
              @Override
              public Optional<InetAddress[]> run() {
                loadAppsResolver();
                ProxiedLookup lookup = ProxiedLookup.of(routing, to);
                if (lookup == null || !socketsFit()) {
                  return Optional.empty();
                }
                return Optional.ofNullable(
                    unseen ? new InetAddress[] {lookup.unseenAnswer(often)} : lookup.answer());
              }
            })
        .orElse(null);
  }

  /**
   * The JDK picks its resolver once (JEP 418), by the context class loader of the first thread that
   * needs it. The agent's threads have the system loader, which misses a provider in a fat jar.
   */
  private static void loadAppsResolver() {
    if (Jdk.VERSION < 18
        || resolverLoaded
        || ClassLoader.getSystemClassLoader()
            .equals(Thread.currentThread().getContextClassLoader())) {
      return;
    }
    resolverLoaded = true;
    try {
      Method resolver = InetAddress.class.getDeclaredMethod("resolver");
      resolver.setAccessible(true);
      resolver.invoke(null);
    } catch (ReflectiveOperationException e) {
      Log.debug("the app's resolver was not loaded", e);
    }
  }

  @Override
  protected InetAddress[] onUnknown(UnknownHostException failure, String name)
      throws UnknownHostException {
    Routing routing = Routing.ofApp(name);
    if (routing == null || !routing.takesUnknown(name)) {
      throw failure;
    } else if (!socketsFit()) {
      throw new UnknownHostException(
          name + ": it does not resolve here, and proxyagent's socket hooks do not fit this JVM");
    }
    return new InetAddress[] {Routing.PLACEHOLDERS.of(name)};
  }

  @Override
  protected void onFound(InetAddress[] addresses, String name) {
    Routing routing = Routing.inForce();
    if (routing != null) {
      routing.resolved(name, addresses);
    }
  }

  @Override
  protected InetSocketAddress onBind(InetSocketAddress local) {
    String name = Objects.requireNonNull(onReverseLookup(local.getAddress()));
    try {
      return new InetSocketAddress(Resolver.real(name)[0], local.getPort());
    } catch (UnknownHostException e) {
      return InetSocketAddress.createUnresolved(name, local.getPort());
    }
  }

  /** A socket with no hook would dial the placeholder. */
  private static boolean socketsFit() {
    return Patcher.fits(SocketPatches.SOCKET, "sun/nio/ch/");
  }

  /**
   * The agent's own lookups bypass the JDK's DNS cache. They must neither cache a failure for the
   * app to find, nor get the proxy's address from a previous network.
   */
  @Override
  protected InetAddress @Nullable [] onCachedLookup(String name) throws UnknownHostException {
    return OwnTraffic.isEntered() ? pastTheCache(name) : null;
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
    Hints.schemeOnly(scheme, host, port);
  }

  @Override
  protected void onProxy(InetSocketAddress proxy) {
    Hints.proxy(proxy);
  }

  @Override
  protected List<?> onSelect(List<?> proxies, URI uri) {
    Hints.schemeOnly(uri.getScheme(), uri.getHost(), uri.getPort());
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

  /** Its parameters after the name differ between JDKs, and may all be null. */
  private static Method nameService() throws NoSuchMethodException {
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
