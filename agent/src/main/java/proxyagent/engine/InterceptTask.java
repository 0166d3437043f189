package proxyagent.engine;

import java.io.IOException;
import java.net.SocketException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.AppSocket;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Failover;
import proxyagent.engine.connect.Failures;
import proxyagent.engine.connect.Link;
import proxyagent.engine.connect.OpenConnection;
import proxyagent.engine.connect.Reporter;
import proxyagent.engine.intercept.DialledProxy;
import proxyagent.engine.intercept.Planner;
import proxyagent.io.Machine;
import proxyagent.io.Waits;

/**
 * The app's connect to a configured proxy, which the agent intercepts. It succeeds only if a proxy
 * is up, since the app may have another to try.
 */
final class InterceptTask implements Machine {
  private final Call call;
  private final Reporter reporter;
  private final Planner planner;
  private final @Nullable Failover check;
  private final Dispatcher dispatcher;
  private final AppSocket app;
  private final @Nullable Consumer<@Nullable IOException> done;
  private @Nullable OpenConnection open;

  InterceptTask(
      Call call,
      Reporter reporter,
      Planner planner,
      @Nullable Failover check,
      Dispatcher dispatcher,
      AppSocket app,
      @Nullable Consumer<@Nullable IOException> done) {
    this.call = call;
    this.reporter = reporter;
    this.planner = planner;
    this.check = check;
    this.dispatcher = dispatcher;
    this.app = app;
    this.done = done;
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    if (!app.isOpen()) {
      throw new SocketException("Socket closed");
    }
    Link link = check == null ? null : check.advance(waits);
    if (check != null && link == null) {
      return false;
    } else if (link != null && link.forwards) {
      // The connection has shown that the proxy is up; keep it for reuse.
      dispatcher.pool.give(link, null);
    } else if (link != null) {
      open = new OpenConnection(link);
      waits.forget(link.wire.channel);
    }
    dispatcher.intercept(call, reporter, new DialledProxy(call, planner, open), app);
    open = null;
    return true;
  }

  @Override
  public void end(@Nullable IOException failure) {
    if (check != null) {
      check.abandon();
    }
    if (open != null) {
      open.closeIfUnused();
    }
    if (failure != null && app.isOpen()) {
      reporter.note(failure.getMessage(), "");
    }
    if (done != null) {
      done.accept(failure == null ? null : Failures.forApp(failure, call.appSetTimeout));
    }
  }
}
