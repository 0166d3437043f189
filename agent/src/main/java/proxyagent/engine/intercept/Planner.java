package proxyagent.engine.intercept;

import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Upstreams;
import proxyagent.engine.forward.Pool;
import proxyagent.log.Statistics;
import proxyagent.names.Placeholders;
import proxyagent.pac.PacScript;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;
import proxyagent.rules.Router;

/** What is needed to route a destination that is known only from the app's request. */
public final class Planner {
  final Router router;
  final Placeholders placeholders;
  final @Nullable PacScript pac;
  final Upstreams upstreams;
  final Pool pool;
  final Statistics statistics;
  private final long timeoutNanos;

  public Planner(
      Router router,
      Placeholders placeholders,
      @Nullable PacScript pac,
      Upstreams upstreams,
      Pool pool,
      Statistics statistics,
      long timeoutNanos) {
    this.router = router;
    this.placeholders = placeholders;
    this.pac = pac;
    this.upstreams = upstreams;
    this.pool = pool;
    this.statistics = statistics;
    this.timeoutNanos = timeoutNanos;
  }

  /** The app's connect timeout was for reaching its proxy, so it does not apply. */
  Call call(Destination to, Route route, Call dial) {
    return new Call(to, route, timeoutNanos, false, dial.localAddress);
  }
}
