package java.proxyagent;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketAddress;
import java.net.URI;
import java.net.URL;
import java.net.URLConnection;
import java.net.UnknownHostException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What the JDK's lookups ask, and what its HTTP clients tell about a host. This class leaves them
 * alone; the agent puts a subclass in its place. A null answer lets the JDK go on.
 */
public class NameHooks {
  public static volatile NameHooks active = new NameHooks();

  /** The URL that the JDK last made up on this thread; see {@link #tunnelling}. */
  private static final ThreadLocal<URL> MADE_UP = new ThreadLocal<>();

  protected NameHooks() {}

  protected InetAddress @Nullable [] onLookup(String name) throws UnknownHostException {
    return null;
  }

  protected InetAddress @Nullable [] onCachedLookup(String name) throws UnknownHostException {
    return null;
  }

  protected InetAddress[] onUnknown(UnknownHostException failure, String name)
      throws UnknownHostException {
    throw failure;
  }

  protected void onFound(InetAddress[] addresses, String name) {}

  protected void onNextLookup(String name, int port, @Nullable Object client) {}

  protected InetSocketAddress onBind(InetSocketAddress local) {
    return local;
  }

  protected boolean isPlaceholder(@Nullable InetAddress address) {
    return false;
  }

  protected @Nullable String onReverseLookup(InetAddress address) {
    return null;
  }

  /** The real address for a placeholder, and any other as it is. */
  protected InetAddress real(InetAddress address) throws UnknownHostException {
    return address;
  }

  protected void onRequest(@Nullable String scheme, @Nullable String host, int port) {}

  protected @Nullable InetAddress onClientLookup(String name, int port)
      throws UnknownHostException {
    return null;
  }

  protected void onProxy(InetSocketAddress proxy) {}

  protected List<?> onSelect(List<?> proxies, URI uri) {
    return proxies;
  }

  protected String onOddName(String name) {
    return name;
  }

  protected InetSocketAddress onUnresolved(InetSocketAddress endpoint) {
    return endpoint;
  }

  protected List<?> onFtpSelect(List<?> proxies, URLConnection connection) {
    return proxies;
  }

  protected void onFtpConnect(InetSocketAddress server) {}

  /** Takes a {@code java.net.http.HttpRequest}, which this loader cannot see. */
  protected boolean isProxied(Object request) {
    return false;
  }

  /** A client that reads {@code https.proxyHost} itself looks up whatever that holds. */
  public static @Nullable String name(@Nullable String name) {
    return name != null && isTakenForLiteral(name) ? active.onOddName(name) : name;
  }

  /** Names that the JDK parses as IPv6 literals. Other URL-like names reach {@link #oddLookup}. */
  private static boolean isTakenForLiteral(String name) {
    char first = name.isEmpty() ? ' ' : name.charAt(0);
    return (first == '[' || Character.digit(first, 16) >= 0) && name.indexOf(':') >= 0;
  }

  /** Where a Socket connects to. One that was made with a SOCKS proxy leaves the name to that. */
  public static SocketAddress endpoint(SocketAddress endpoint, @Nullable String socksProxy) {
    return socksProxy == null
            && endpoint instanceof InetSocketAddress
            && ((InetSocketAddress) endpoint).isUnresolved()
        ? active.onUnresolved((InetSocketAddress) endpoint)
        : endpoint;
  }

  public static List<?> ftpProxies(List<?> proxies, URLConnection connection) {
    return active.onFtpSelect(proxies, connection);
  }

  /** An ftp URL can be written to without saying so first, but its route depends on it. */
  public static void ftpUpload(URLConnection notConnected) {
    notConnected.setDoOutput(true);
  }

  public static void ftpConnecting(SocketAddress server) {
    active.onFtpConnect((InetSocketAddress) server);
  }

  public static void ftpConnect(Socket socket, SocketAddress server) throws IOException {
    ftpConnect(socket, server, 0);
  }

  public static void ftpConnect(Socket socket, SocketAddress server, int millis)
      throws IOException {
    ftpConnecting(server);
    socket.connect(server, millis);
  }

  /** Returns a dummy proxy to rule out HTTP/3; the JDK only compares it with null. */
  public static @Nullable InetSocketAddress http3Proxy(
      @Nullable InetSocketAddress own, Object request) {
    return own == null && active.isProxied(request)
        ? InetSocketAddress.createUnresolved("proxyagent.invalid", 0)
        : own;
  }

  public static InetAddress @Nullable [] oddLookup(String name) throws UnknownHostException {
    String host = name.indexOf(':') < 0 && name.indexOf('/') < 0 ? name : active.onOddName(name);
    return host.equals(name) ? null : InetAddress.getAllByName(host);
  }

  public static InetAddress @Nullable [] lookup(@Nullable String name) throws UnknownHostException {
    return name == null ? null : active.onLookup(name);
  }

  public static InetAddress[] unknown(UnknownHostException failure, String name)
      throws UnknownHostException {
    return active.onUnknown(failure, name);
  }

  public static InetAddress[] found(InetAddress[] addresses, String name) {
    active.onFound(addresses, name);
    return addresses;
  }

  /** An {@code InetSocketAddress} is about to look its host up. */
  public static void nextLookup(@Nullable String name, int port) {
    nextLookup(name, port, null);
  }

  /** The client behind a {@code URLConnection} is about to make such an address. */
  public static void nextLookup(@Nullable String name, int port, @Nullable Object client) {
    if (name != null) {
      active.onNextLookup(name, port, client);
    }
  }

  /** An address was taken for a destination, and turns out to be one to listen on. */
  public static @Nullable SocketAddress binding(@Nullable SocketAddress local) {
    return local instanceof InetSocketAddress
            && active.isPlaceholder(((InetSocketAddress) local).getAddress())
        ? active.onBind((InetSocketAddress) local)
        : local;
  }

  public static InetAddress @Nullable [] cachedLookup(String name) throws UnknownHostException {
    return active.onCachedLookup(name);
  }

  public static @Nullable String reverseLookup(InetAddress address) {
    return active.onReverseLookup(address);
  }

  /** A placeholder is not pinged. */
  public static int isReachable(InetAddress address) {
    return active.isPlaceholder(address) ? 0 : SocketHooks.PROCEED;
  }

  /** Makes the JDK's own proxy clients send a placeholder's name, not its address. */
  public static boolean isUnresolved(InetSocketAddress address) {
    return address.isUnresolved() || active.isPlaceholder(address.getAddress());
  }

  /** No proxy carries UDP, so a datagram needs the real address. */
  public static @Nullable SocketAddress datagramTarget(@Nullable SocketAddress target)
      throws UnknownHostException {
    InetSocketAddress to = target instanceof InetSocketAddress ? (InetSocketAddress) target : null;
    if (to != null && active.isPlaceholder(to.getAddress())) {
      return new InetSocketAddress(active.real(to.getAddress()), to.getPort());
    }
    return target;
  }

  public static @Nullable InetAddress datagramTarget(@Nullable InetAddress target)
      throws UnknownHostException {
    return target == null ? null : active.real(target);
  }

  public static DatagramPacket datagram(DatagramPacket packet) throws UnknownHostException {
    InetAddress target = packet.getAddress();
    return active.isPlaceholder(target)
        ? new DatagramPacket(
            packet.getData(),
            packet.getOffset(),
            packet.getLength(),
            active.real(target),
            packet.getPort())
        : packet;
  }

  /** A Socket with an HTTP proxy gets its tunnel by an http URL, whatever it is going to speak. */
  public static URLConnection tunnelling(URLConnection connection) {
    MADE_UP.set(connection.getURL());
    return connection;
  }

  @SuppressWarnings("ReferenceEquality") // By identity: URL.equals makes a DNS lookup.
  public static void connecting(URL url) {
    if (!"".equals(url.getPath()) || url != MADE_UP.get()) {
      active.onRequest(url.getProtocol(), url.getHost(), url.getPort());
    }
  }

  /** Where HttpClient is to connect for a request, or null if it is to find that out itself. */
  public static @Nullable InetSocketAddress requesting(@Nullable URI uri, @Nullable Object proxy)
      throws UnknownHostException {
    if (uri == null) {
      return null;
    }
    active.onRequest(uri.getScheme(), uri.getHost(), uri.getPort());
    int usual = "https".equalsIgnoreCase(uri.getScheme()) ? 443 : 80;
    int port = uri.getPort() < 0 ? usual : uri.getPort();
    InetAddress address =
        proxy == null && uri.getHost() != null ? active.onClientLookup(uri.getHost(), port) : null;
    return address == null ? null : new InetSocketAddress(address, port);
  }

  /** HttpClient has asked its selector, and will not look the host up on this thread. */
  public static void requestMade(@Nullable URI uri) {
    if (uri != null) {
      active.onRequest(uri.getScheme(), uri.getHost(), uri.getPort());
    }
  }

  /** HttpClient would retry on the closed channel, and report that in place of our message. */
  public static int mayRetry(Throwable failure) {
    return String.valueOf(failure.getMessage()).startsWith("proxyagent: ")
        ? 0
        : SocketHooks.PROCEED;
  }

  public static void proxyMade(SocketAddress proxy) {
    if (proxy instanceof InetSocketAddress) {
      active.onProxy((InetSocketAddress) proxy);
    }
  }

  public static List<?> selected(List<?> proxies, URI uri) {
    return active.onSelect(proxies, uri);
  }
}
