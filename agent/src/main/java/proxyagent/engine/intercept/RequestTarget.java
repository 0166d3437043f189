package proxyagent.engine.intercept;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Failover;
import proxyagent.engine.connect.Failures;
import proxyagent.engine.connect.PacQuery;
import proxyagent.engine.connect.Reporter;
import proxyagent.engine.connect.RouteFailure.Kind;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.engine.forward.Forwarder;
import proxyagent.engine.relay.AppWire;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;
import proxyagent.jvm.Deadline;
import proxyagent.pac.PacScript;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;

/** The real destination of an intercepted request, with its route. */
public final class RequestTarget {
  final Reporter reporter;
  final Call call;
  private final Planner planner;
  private final Deadline deadline;
  private final @Nullable PacQuery script;
  private @Nullable List<Hop> hops;

  public RequestTarget(Call call, Planner planner) {
    this.call = call;
    this.planner = planner;
    this.reporter = new Reporter(call, planner.statistics, null);
    this.deadline = new Deadline(call.timeoutNanos);
    PacScript pac = call.route.kind() == Route.Kind.PAC ? planner.pac : null;
    this.script = pac != null ? new PacQuery(call, reporter, pac) : null;
  }

  /** Whether it is the same destination, under the same settings. */
  boolean isSameDestination(RequestTarget other) {
    Destination one = call.destination;
    Destination two = other.call.destination;
    return planner.upstreams == other.planner.upstreams
        && one.port() == two.port()
        && one.scheme() == two.scheme()
        && one.host().equals(two.host());
  }

  /** Null while it waits for the PAC script. */
  @Nullable List<Hop> hops(Waits waits) throws IOException {
    if (call.route.kind() == Route.Kind.BROKEN) {
      throw Failures.noRoute(call, Step.PAC, Kind.REFUSED, call.route.reason());
    } else if (hops == null) {
      hops = script != null ? script.advance(deadline, waits) : call.route.tries();
    }
    return hops;
  }

  Failover open(List<Hop> by) {
    return new Failover(call, reporter, planner.upstreams, by, null, null, deadline);
  }

  Forwarder forwarder(List<Hop> by, AppWire wire, Inbox app) {
    return new Forwarder(call, reporter, planner.upstreams, by, planner.pool, wire, app);
  }
}
