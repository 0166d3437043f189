package proxyagent.engine;

import java.io.IOException;
import java.net.SocketException;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.RouteFailure.Kind;
import proxyagent.engine.Trace.Step;
import proxyagent.log.Log;
import proxyagent.rules.Route;

/** One connect of the app's: opens the route, then leaves the app's socket connected to it. */
final class Connecting implements Machine, Function<Upstream, @Nullable Link> {
  private final Call call;
  private final AppSocket app;
  private final AppWatch watch;
  private final @Nullable Consumer<@Nullable IOException> listener;
  private final Opening opening;
  private @Nullable Link unclaimed;

  Connecting(Call call, AppSocket app, @Nullable Consumer<@Nullable IOException> listener) {
    this.call = call;
    this.app = app;
    this.watch = app.watch();
    this.listener = listener;
    call.localAddress = app.boundAddress();
    this.opening = new Opening(call, call.hops, call.route.plainHttp() ? this : null, app);
  }

  /** For plain HTTP, an idle connection to the proxy is proof enough that it can be reached. */
  @Override
  public @Nullable Link apply(Upstream proxy) {
    return call.engine.pool().take(proxy, call.localAddress, null);
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    if (!watch.isOpen()) {
      throw new SocketException("Socket closed");
    } else if (call.route.kind() == Route.Kind.BROKEN) {
      throw Failures.noRoute(call, Step.PAC, Kind.REFUSED, call.route.reason());
    }
    Link link = opening.advance(waits);
    if (link == null) {
      return false;
    }
    unclaimed = link;
    WayLog ways = new WayLog(call, link);
    if (link.forwards) {
      unclaimed = null;
      call.engine.pool().give(link);
      Relaying.forward(call, app, ways);
    } else if (link.lent) {
      waits.forget(link.wire.channel);
      app.takeBack(link.wire.channel);
    } else {
      waits.forget(link.wire.channel);
      Relaying.pipe(call, app, link);
    }
    unclaimed = null;
    report(link, ways);
    return true;
  }

  @Override
  public void end(@Nullable IOException failure) {
    opening.abandon();
    if (unclaimed != null) {
      unclaimed.wire.close();
    }
    if (failure != null && watch.isOpen()) {
      call.engine.statistics.failed(failure);
      Log.info("{}", failure.getMessage());
    }
    if (listener != null) {
      listener.accept(failure == null ? null : Failures.forApp(failure, call.appSetTimeout));
    }
  }

  private void report(Link link, WayLog ways) {
    // On a port that is only guessed to be http, the app's first bytes decide.
    if (!link.forwards || call.destination.scheme() != null) {
      ways.settle();
    }
  }
}
