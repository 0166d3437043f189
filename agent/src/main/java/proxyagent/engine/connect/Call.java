package proxyagent.engine.connect;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.channels.SocketChannel;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.config.ProxyUrl;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.http.Request;
import proxyagent.jvm.Immutable;
import proxyagent.names.Placeholders;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;

/** One connect of the app's: where to, from where, by which route and in what time. */
public class Call {
  public final Destination destination;
  public final Route route;
  public final long timeoutNanos;
  public final boolean appSetTimeout;

  /** The address that the app bound its socket to, if it chose one. */
  public final @Nullable InetAddress localAddress;

  private @Nullable LateAnswer late;
  private boolean forPlaceholder;
  private boolean forGateway;
  private @Nullable Request appsConnect;
  private @Nullable OpenConnection open;

  public Call(
      Destination destination,
      Route route,
      long timeoutNanos,
      boolean appSetTimeout,
      @Nullable InetAddress localAddress) {
    this.destination = destination;
    this.route = route;
    this.timeoutNanos = timeoutNanos;
    this.appSetTimeout = appSetTimeout;
    this.localAddress = localAddress;
  }

  public Call from(@Nullable InetAddress local) {
    Call copy = new Call(destination, route, timeoutNanos, appSetTimeout, local);
    copy.late = late;
    copy.forPlaceholder = forPlaceholder;
    copy.forGateway = forGateway;
    return copy;
  }

  /** For a JDK HTTP client that got a placeholder while the DNS lookup was still running. */
  public Call awaiting(LateAnswer answer) {
    Call copy = from(localAddress);
    copy.late = answer;
    return copy;
  }

  /** For an app that has seen a placeholder: a direct hop may then use only public addresses. */
  public Call forPlaceholder() {
    Call copy = from(localAddress);
    copy.forPlaceholder = true;
    return copy;
  }

  /** For an app that has dialled a proxy: the connection that was made then, and its CONNECT. */
  public Call dialled(@Nullable OpenConnection connection, @Nullable Request connect) {
    Call copy = from(localAddress);
    copy.open = connection;
    copy.appsConnect = connect;
    return copy;
  }

  /** For a request to the gateway. */
  public Call forGateway(@Nullable Request connect) {
    Call copy = dialled(null, connect);
    copy.forGateway = true;
    return copy;
  }

  /** Whether the client is another process, which learns of a failure only by a reply. */
  public boolean isForGateway() {
    return forGateway;
  }

  public @Nullable LateAnswer late() {
    return late;
  }

  @Nullable Request appsConnect() {
    return appsConnect;
  }

  @Nullable SocketChannel takeConnectionTo(@Nullable ProxyUrl proxy) {
    return open == null || proxy == null ? null : open.takeIfTo(proxy);
  }

  /** Those of the destination's addresses that a direct hop may use. */
  List<InetAddress> allowed(List<InetAddress> found) throws UnknownHostException {
    return forPlaceholder ? Placeholders.onlyPublic(destination.host(), found) : found;
  }

  /** The destination's addresses, as far as they are known by now. */
  List<InetAddress> addresses() {
    List<InetAddress> found = late == null ? Immutable.list() : late.lookup.addresses();
    InetAddress given = destination.address();
    return found.isEmpty() && given != null ? Immutable.list(given) : found;
  }

  /** The host as it may stand in a request: ASCII, with no space or line end. */
  String safeHost() throws RouteFailure {
    String host = destination.host();
    // A zone names an interface of this machine, and means nothing to the proxy.
    int zone = host.indexOf(':') < 0 ? -1 : host.indexOf('%');
    try {
      return Hosts.toAscii(zone < 0 ? host : host.substring(0, zone));
    } catch (IllegalArgumentException e) {
      throw Failures.noRoute(this, Step.NAME, RouteFailure.Kind.REFUSED, "not a valid host name");
    }
  }

  public String authority() throws RouteFailure {
    return Hosts.authority(safeHost(), destination.port());
  }
}
