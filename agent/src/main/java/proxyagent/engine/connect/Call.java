package proxyagent.engine.connect;

import java.net.InetAddress;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.engine.connect.Trace.Step;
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
    return new Call(destination, route, timeoutNanos, appSetTimeout, local);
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
