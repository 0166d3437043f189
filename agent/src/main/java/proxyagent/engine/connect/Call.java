package proxyagent.engine.connect;

import java.net.InetAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.jvm.Immutable;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;

/** One connect of the app's: where to, from where, by which route and in what time. */
public final class Call {
  public final Destination destination;
  public final Route route;
  public final long timeoutNanos;
  public final boolean appSetTimeout;

  /** The address that the app bound its socket to, if it chose one. */
  public final @Nullable InetAddress localAddress;

  /** Null unless the app was given a ticket in place of the destination's address. */
  public final @Nullable LateAnswer late;

  public Call(
      Destination destination,
      Route route,
      long timeoutNanos,
      boolean appSetTimeout,
      @Nullable InetAddress localAddress) {
    this(destination, route, timeoutNanos, appSetTimeout, localAddress, null);
  }

  private Call(
      Destination destination,
      Route route,
      long timeoutNanos,
      boolean appSetTimeout,
      @Nullable InetAddress localAddress,
      @Nullable LateAnswer late) {
    this.late = late;
    this.destination = destination;
    this.route = route;
    this.timeoutNanos = timeoutNanos;
    this.appSetTimeout = appSetTimeout;
    this.localAddress = localAddress;
  }

  public Call from(@Nullable InetAddress local) {
    return new Call(destination, route, timeoutNanos, appSetTimeout, local, late);
  }

  public Call awaiting(LateAnswer answer) {
    return new Call(destination, route, timeoutNanos, appSetTimeout, localAddress, answer);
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
