package proxyagent.engine;

import java.net.InetAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.engine.Trace.Step;
import proxyagent.log.Log;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;

/** One connect of the app's: where to, by which route, and who listens. */
public final class Call {
  final Engine engine;
  final Destination destination;
  final Route route;
  final long timeoutNanos;
  final boolean appSetTimeout;
  @Nullable Trace trace;
  @Nullable InetAddress localAddress;

  /** Null until the PAC script has named them. */
  @Nullable List<Hop> hops;

  /**
   * Describes a connect.
   *
   * @param timeoutNanos the app's own timeout, or 0 if it set none
   */
  public Call(Engine engine, Destination destination, Route route, long timeoutNanos) {
    this.engine = engine;
    this.destination = destination;
    this.route = route;
    this.appSetTimeout = timeoutNanos > 0;
    this.timeoutNanos = appSetTimeout ? timeoutNanos : engine.settings.connectTimeoutNanos();
    if (route.kind() != Route.Kind.PAC) {
      hops = route.kind() == Route.Kind.DIRECT ? List.of(Hop.DIRECT) : route.hops();
    }
  }

  public Engine engine() {
    return engine;
  }

  public Call tracedBy(Trace listener) {
    trace = listener;
    return this;
  }

  void passed(Step step, String detail) {
    if (trace != null) {
      trace.passed(step, detail);
    }
  }

  /** Tells of a failure that no exception can carry to the app, once for each {@code kind}. */
  void warn(String kind, RouteFailure failure) {
    engine.statistics.failed(failure);
    if (trace != null) {
      trace.failed(failure);
    } else {
      Log.warnOnce(kind, "{}", failure.getMessage());
    }
  }

  /** The destination's host as it may stand in a request: ASCII, with no space or line end. */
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

  String authority() throws RouteFailure {
    return Hosts.authority(safeHost(), destination.port());
  }
}
