package proxyagent.engine;

import java.io.IOException;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;
import proxyagent.engine.connect.AppSocket;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.DirectHistory;
import proxyagent.engine.connect.DirectOrTunnel;
import proxyagent.engine.connect.Failover;
import proxyagent.engine.connect.Failures;
import proxyagent.engine.connect.PacQuery;
import proxyagent.engine.connect.Reporter;
import proxyagent.engine.connect.Trace;
import proxyagent.engine.connect.Upstreams;
import proxyagent.engine.intercept.Planner;
import proxyagent.engine.relay.AppWire;
import proxyagent.engine.relay.RelayService;
import proxyagent.engine.relay.RelayedSocket;
import proxyagent.io.CallingThread;
import proxyagent.io.EventLoop;
import proxyagent.io.Machine;
import proxyagent.io.Workers;
import proxyagent.jvm.Deadline;
import proxyagent.log.Statistics;
import proxyagent.names.Placeholders;
import proxyagent.pac.PacScript;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;
import proxyagent.rules.Router;

/**
 * Opens routes for one set of settings, and owns what they share. Threads start on first use, so a
 * tunnel for a blocking socket through a plain proxy starts none.
 */
public final class Engine implements AutoCloseable, Supplier<Dispatcher> {
  public final Statistics statistics = new Statistics();
  public final Workers workers = new Workers();
  private final EventLoop loop = new EventLoop("loop");
  private final Settings settings;
  private final @Nullable Router router;
  private final Placeholders placeholders;
  private final Upstreams upstreams;
  private @Nullable Dispatcher dispatcher;
  private @Nullable PacScript pac;
  private @Nullable DirectHistory directHistory;
  private boolean closed;

  public Engine(Settings settings) {
    this(settings, null, new Placeholders());
  }

  /** With a router, it also answers an app that dials one of the proxies. */
  public Engine(Settings settings, @Nullable Router router, Placeholders placeholders) {
    this.settings = settings;
    this.router = router;
    this.placeholders = placeholders;
    this.upstreams = new Upstreams(settings, workers, loop);
  }

  /** Describes a connect, with the app's own timeout or 0. */
  public Call call(Destination to, Route route, long timeoutNanos) {
    boolean own = timeoutNanos > 0;
    return new Call(to, route, own ? timeoutNanos : settings.connectTimeoutNanos(), own, null);
  }

  /** Connects the app's socket, on the app's own thread. */
  public void connect(Call call, AppSocket app, CallingThread thread) throws IOException {
    try {
      thread.drive(task(call, app, null, null));
    } catch (IOException e) {
      throw Failures.forApp(e, call.appSetTimeout);
    }
  }

  /**
   * Connects the app's socket without blocking.
   *
   * @param done gets the failure, or null, once and on an agent thread; it must not block
   * @return to be run when the app has closed its socket, to stop early
   */
  public Runnable connectLater(
      Call call, AppSocket app, @Nullable Trace trace, Consumer<@Nullable IOException> done)
      throws IOException {
    return loop.start(
        call instanceof DeferredCall
            ? ((DeferredCall) call).task(workers.of(Workers.Kind.SETTINGS), app, done)
            : task(call, app, trace, done));
  }

  /** A client is waiting for DNS before it opens a tunnel, and that time can be used. */
  public void expect(Destination to, Route route) {
    ProxyUrl first = route.hops().isEmpty() ? null : route.hops().get(0).proxy();
    if (first != null) {
      Call call = call(to, route, 0);
      upstreams.expect(first, call, new Reporter(call, statistics, null));
    }
  }

  /** The hops of a route that is not broken. May block, to run the PAC script. */
  public List<Hop> hops(Destination to, Route route) throws IOException {
    return route.kind() == Route.Kind.PAC ? pac().evaluate(route.asKnown(to)) : route.tries();
  }

  /** Why {@link #hops} did not use a PAC script, or null if it did. */
  public synchronized @Nullable String absenceOfScript() {
    return pac == null ? null : pac.absence();
  }

  public boolean isScriptUnfetched() {
    return pac != null && pac.isUnfetched();
  }

  /** The proxies to try if a direct route fails. May block, to run the PAC script. */
  public List<Hop> fallbacks(Destination to, Route route) throws IOException {
    Route fallback = route.fallback();
    if (fallback != null && fallback.kind() == Route.Kind.BROKEN) {
      throw new IOException(fallback.reason());
    }
    return fallback == null ? Collections.<Hop>emptyList() : Hop.beforeDirect(hops(to, fallback));
  }

  /** For requests that name their own destination. Only with a router. */
  public Planner planner() {
    return new Planner(
        Objects.requireNonNull(router),
        placeholders,
        settings.hasScript() ? pac() : null,
        upstreams,
        get().pool,
        statistics,
        settings.connectTimeoutNanos());
  }

  /** Serves a connection from another process; the result wakes the service. */
  public Runnable serve(Call call, AppWire wire, RelayService service) throws IOException {
    Reporter reporter = new Reporter(call, statistics, null);
    RelayedSocket socket = new RelayedSocket(call, reporter, wire, service);
    return socket.start(loop, socket);
  }

  /** Made on first use, since most apps speak only HTTP. */
  public synchronized DirectHistory directHistory() {
    if (directHistory == null) {
      directHistory = new DirectHistory();
    }
    return directHistory;
  }

  /** Made on first use, since most tunnels need no relay. */
  @Override
  public synchronized Dispatcher get() {
    if (dispatcher == null) {
      dispatcher = new Dispatcher(upstreams, loop);
      if (closed) {
        dispatcher.retire();
      }
    }
    return dispatcher;
  }

  /** Open connections go on undisturbed; each thread ends once the last of them has. */
  @Override
  public synchronized void close() {
    closed = true;
    workers.retire();
    if (dispatcher != null) {
      dispatcher.retire();
    }
    if (pac != null) {
      pac.close();
    }
    loop.retire();
  }

  Machine task(
      Call planned,
      AppSocket app,
      @Nullable Trace trace,
      @Nullable Consumer<@Nullable IOException> done) {
    Call call = planned.from(app.boundAddress());
    Reporter reporter = new Reporter(call, statistics, trace);
    ProxyUrl dialled = call.route.dialled();
    if (dialled != null && router != null) {
      List<Hop> proxies = router.standIns(dialled);
      Deadline deadline = new Deadline(call.timeoutNanos);
      Failover check =
          proxies.isEmpty()
              ? null
              : new Failover(
                  call, reporter, upstreams, proxies, get().pool.any(call), null, deadline);
      return new InterceptTask(call, reporter, planner(), check, get(), app, done);
    }
    PacQuery query =
        call.route.kind() == Route.Kind.PAC ? new PacQuery(call, reporter, pac()) : null;
    Route fallback = call.route.fallback();
    DirectOrTunnel race =
        fallback == null
            ? null
            : new DirectOrTunnel(
                call,
                fallback,
                reporter,
                upstreams,
                fallback.kind() == Route.Kind.PAC ? pac() : null,
                directHistory(),
                app);
    return new ConnectTask(call, reporter, query, race, upstreams, this, app, done);
  }

  private synchronized PacScript pac() {
    if (pac == null) {
      pac = new PacScript(settings);
      if (closed) {
        pac.close();
      }
    }
    return pac;
  }
}
