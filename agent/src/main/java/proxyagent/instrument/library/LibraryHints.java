package proxyagent.instrument.library;

import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.URI;
import java.util.List;
import proxyagent.instrument.route.Hints;
import proxyagent.jvm.Immutable;

/** Reads a URL's scheme, or the app's own proxy, from the objects of client libraries. */
public final class LibraryHints {
  public static final String APACHE = "Apache HttpClient";
  public static final String ASYNC_REQUESTS = "AsyncHttpClient";
  public static final String ASYNC_PROXIES = "AsyncHttpClient's ProxyServer";
  public static final String AWS_POOLS = "the AWS SDK's Netty client";
  public static final String AWS_PROXIES = "the AWS SDK's ProxyConfiguration";
  public static final String JETTY = "Jetty HttpClient";
  public static final String OKHTTP = "OkHttp";
  public static final String REACTOR = "Reactor Netty";
  public static final String VERTX_ENDPOINTS = "Vert.x HttpClient";
  public static final String VERTX_ORIGINS = "Vert.x's origins";
  public static final String VERTX_PROXIES = "Vert.x ProxyOptions";

  /** Where Vert.x 4 and 5 keep the host; which of them is set depends on the request. */
  private static final List<String> ADDRESS_FIELDS =
      Immutable.list("authority", "server", "serverAddr");

  private LibraryHints() {}

  static void learn(String title, Object subject) {
    switch (title) {
      case OKHTTP:
        okHttp(subject);
        break;
      case NettyResolverHook.PORTS:
        NettyResolverHook.learnPort((InetSocketAddress) subject);
        break;
      case APACHE:
        apacheRoute(subject);
        break;
      case ArmeriaHook.TITLE:
        ArmeriaHook.learn(subject);
        break;
      case ASYNC_REQUESTS:
        asyncRequest(subject);
        break;
      case ASYNC_PROXIES:
        asyncProxy(subject);
        break;
      case JETTY:
        jettyDestination(subject);
        break;
      case NettyProxyHook.TITLE:
        NettyProxyHook.learn(subject);
        break;
      case VERTX_ENDPOINTS:
        vertxEndpoint(subject);
        break;
      case AWS_POOLS:
        awsPool(subject);
        break;
      case REACTOR:
      case VERTX_ORIGINS:
        originInFields(subject);
        break;
      case AWS_PROXIES:
      case VERTX_PROXIES:
        proxyInFields(subject);
        break;
      default:
        throw new IllegalArgumentException(title);
    }
  }

  /**
   * OkHttp 3 to 5 asks an {@code Address} for its resolver just before a lookup, and then makes a
   * {@code Route} for each address that it is going to try.
   */
  private static void okHttp(Object addressOrRoute) {
    if (Members.hasMethod(addressOrRoute, "dns", 0)) {
      Object url = Members.ask(addressOrRoute, "url");
      Hints.schemeOfNextLookup(
          Members.ask(String.class, url, "scheme"),
          Members.ask(String.class, url, "host"),
          Members.ask(Integer.class, url, "port"));
      return;
    }
    InetSocketAddress proxy =
        (InetSocketAddress) Members.ask(Proxy.class, addressOrRoute, "proxy").address();
    if (proxy != null) {
      Hints.proxy(proxy);
    }
  }

  /** Apache HttpClient 4 and 5, classic and async, all plan an {@code HttpRoute} first. */
  private static void apacheRoute(Object route) {
    Object proxy = Members.call(route, "getProxyHost");
    Object firstHop = proxy != null ? proxy : Members.ask(route, "getTargetHost");
    String scheme = Members.ask(String.class, firstHop, "getSchemeName");
    String host = Members.ask(String.class, firstHop, "getHostName");
    int port = Members.ask(Integer.class, firstHop, "getPort");
    if (port < 0) {
      port = scheme.equals("https") ? 443 : 80;
    }
    if (proxy != null) {
      Hints.proxy(host, port);
    } else {
      Hints.scheme(scheme, host, port);
    }
  }

  /** AsyncHttpClient, also within Play WS, parses URLs by itself. */
  private static void asyncRequest(Object request) {
    Object url = Members.ask(request, "getUri");
    Hints.scheme(
        Members.ask(String.class, url, "getScheme"),
        Members.ask(String.class, url, "getHost"),
        Members.ask(Integer.class, url, "getPort"));
  }

  private static void asyncProxy(Object server) {
    String host = Members.get(String.class, server, "host");
    Hints.proxy(host, Members.get(Integer.class, server, "port"));
    Hints.proxy(host, Members.get(Integer.class, server, "securedPort"));
  }

  /** In Jetty's HttpClient 9 to 12, an {@code HttpDestination} opens each connection. */
  private static void jettyDestination(Object destination) {
    Object proxy = Members.call(destination, "getProxy");
    Object firstHop = proxy != null ? proxy : Members.ask(destination, "getOrigin");
    Object address = Members.ask(firstHop, "getAddress");
    String host = Members.ask(String.class, address, "getHost");
    int port = Members.ask(Integer.class, address, "getPort");
    if (proxy != null) {
      Hints.proxy(host, port);
    } else {
      Hints.scheme(Members.ask(String.class, firstHop, "getScheme"), host, port);
    }
  }

  private static void vertxEndpoint(Object key) {
    String scheme = Members.get(Boolean.class, key, "ssl") ? "https" : "http";
    boolean fits = false;
    for (String field : ADDRESS_FIELDS) {
      if (Members.hasField(key, field)) {
        fits = true;
        Object address = Members.get(key, field);
        Object host = address == null ? null : Members.call(address, "host");
        if (address != null && host instanceof String) {
          Hints.scheme(scheme, (String) host, Members.ask(Integer.class, address, "port"));
        }
      }
    }
    if (!fits) {
      throw new HookMismatch("EndpointKey has none of the fields " + ADDRESS_FIELDS);
    }
  }

  /** The AWS SDK 2 on Netty. Its Apache and URLConnection clients have the hooks for those. */
  private static void awsPool(Object poolKey) {
    if (poolKey instanceof URI && ((URI) poolKey).getHost() != null) {
      URI uri = (URI) poolKey;
      Hints.scheme(uri.getScheme(), uri.getHost(), uri.getPort());
    }
  }

  private static void originInFields(Object origin) {
    Hints.scheme(
        (String) Members.get(origin, "scheme"),
        (String) Members.get(origin, "host"),
        Members.get(Integer.class, origin, "port"));
  }

  private static void proxyInFields(Object options) {
    Object host = Members.get(options, "host");
    if (host instanceof String) {
      Hints.proxy((String) host, Members.get(Integer.class, options, "port"));
    }
  }
}
