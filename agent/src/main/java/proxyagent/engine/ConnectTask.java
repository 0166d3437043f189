package proxyagent.engine;

import java.io.IOException;
import java.net.SocketException;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.AppSocket;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.DirectOrTunnel;
import proxyagent.engine.connect.Failover;
import proxyagent.engine.connect.Failures;
import proxyagent.engine.connect.Link;
import proxyagent.engine.connect.PacQuery;
import proxyagent.engine.connect.Reporter;
import proxyagent.engine.connect.RouteFailure.Kind;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.engine.connect.Upstreams;
import proxyagent.io.Machine;
import proxyagent.io.Waits;
import proxyagent.jvm.Deadline;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;

/** One connect of the app's: opens the route, then leaves the app's socket connected to it. */
final class ConnectTask implements Machine {
  private final Call call;
  private final Reporter reporter;
  private final @Nullable PacQuery script;
  private final @Nullable DirectOrTunnel race;
  private final Upstreams upstreams;
  private final Supplier<Dispatcher> dispatcher;
  private final AppSocket app;
  private final @Nullable Consumer<@Nullable IOException> done;
  private final Deadline deadline;
  private @Nullable Failover failover;
  private @Nullable Link unclaimed;

  ConnectTask(
      Call call,
      Reporter reporter,
      @Nullable PacQuery script,
      @Nullable DirectOrTunnel race,
      Upstreams upstreams,
      Supplier<Dispatcher> dispatcher,
      AppSocket app,
      @Nullable Consumer<@Nullable IOException> done) {
    this.call = call;
    this.reporter = reporter;
    this.script = script;
    this.race = race;
    this.upstreams = upstreams;
    this.dispatcher = dispatcher;
    this.app = app;
    this.done = done;
    this.deadline = new Deadline(call.timeoutNanos);
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    if (!app.isOpen()) {
      throw new SocketException("Socket closed");
    } else if (call.route.kind() == Route.Kind.BROKEN) {
      throw Failures.noRoute(call, Step.PAC, Kind.REFUSED, call.route.reason());
    }
    Link link = race != null ? race.advance(waits) : byHops(waits);
    if (link == null) {
      return false;
    }
    reporter.took(link);
    if (link.forwards && failover != null) {
      dispatcher.get().forward(call, reporter, failover.listed, link, app);
    } else {
      unclaimed = link;
      waits.forget(link.wire.channel);
      if (link.lent) {
        app.takeBack(link.wire.channel);
      } else {
        dispatcher.get().pipe(call, reporter, link, app);
      }
      unclaimed = null;
    }
    // If the port only suggests http, the route is logged after the app's first bytes.
    if (!link.forwards || call.destination.scheme() != null) {
      reporter.tellWay();
    }
    return true;
  }

  private @Nullable Link byHops(Waits waits) throws IOException {
    if (failover == null) {
      List<Hop> hops = script != null ? script.advance(deadline, waits) : call.route.tries();
      if (hops == null) {
        return null;
      }
      // For plain HTTP, an idle connection to the proxy is proof enough that it can be reached.
      Failover.IdleLinks idle = call.route.plainHttp() ? dispatcher.get().pool.any(call) : null;
      failover = new Failover(call, reporter, upstreams, hops, idle, app, deadline);
    }
    return failover.advance(waits);
  }

  @Override
  public void end(@Nullable IOException failure) {
    if (race != null) {
      race.abandon();
    }
    if (failover != null) {
      failover.abandon();
    }
    if (unclaimed != null) {
      unclaimed.wire.close();
    }
    if (failure != null && app.isOpen()) {
      reporter.note(failure.getMessage(), "");
    }
    if (done != null) {
      done.accept(failure == null ? null : Failures.forApp(failure, call.appSetTimeout));
    }
  }
}
