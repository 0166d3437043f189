package proxyagent.instrument.route;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;
import proxyagent.engine.DeferredCall;
import proxyagent.engine.Engine;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.LateAnswer;
import proxyagent.instrument.socket.Internals;
import proxyagent.jvm.Privileged.Work;
import proxyagent.log.Log;
import proxyagent.log.LogLevel;
import proxyagent.log.Statistics;
import proxyagent.names.AgentThreads;
import proxyagent.names.Lookup;
import proxyagent.names.OwnName;
import proxyagent.names.OwnTraffic;
import proxyagent.names.Placeholders;
import proxyagent.names.Resolver;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;
import proxyagent.rules.Router;
import proxyagent.rules.Rule;

/** The rules and the engine that the network hooks use at present. */
public final class Routing {
  /** They outlive any settings, since the app may hold a placeholder for as long as it likes. */
  public static final Placeholders PLACEHOLDERS = new Placeholders();

  private static volatile @Nullable Routing current;

  /** Brings {@link #current} up to date, where the settings can change by themselves. */
  private static volatile @Nullable SettingsWatcher refresh;

  /** Takes the connects that cannot wait for the watcher, and has them routed once it is ready. */
  private static @Nullable Routing interim;

  /** What the gateway uses while no proxy is set. */
  private static @Nullable Routing direct;

  public final Settings settings;
  public final Engine engine;
  public final Router router;
  public final Resolver resolver;

  /** Whether it only stands in for settings that are still being read; see {@link #atOnce}. */
  public final boolean isInterim;

  static {
    Resolver.atExit(new HungLookups());
  }

  private Routing(Settings settings, boolean isInterim) {
    this.isInterim = isInterim;
    this.settings = settings;

    this.router = new Router(settings, new Hints(), new OwnName());
    this.engine = new Engine(settings, router, PLACEHOLDERS);
    this.resolver = new Resolver(PLACEHOLDERS);
  }

  /** Routes new connections by these settings; with null, they go direct. */
  public static synchronized void use(@Nullable Settings settings) {
    Routing old = current;
    current = settings == null ? null : new Routing(settings, false);

    if (old != null && refresh != null) {
      // A connection may be waiting, and closing waits for a script's download from the old
      // network.
      new AgentThreads("close").newThread(old::close).start();
    } else if (old != null) {
      old.close();
    }
  }

  private void close() {
    engine.close();
    resolver.close();
  }

  /** Sets who is asked before each use. */
  public static synchronized void refreshBy(@Nullable SettingsWatcher watcher) {
    refresh = watcher;
    if (interim != null) {
      interim.close();
      interim = null;
    }
  }

  /** May wait for the system's settings. */
  public static @Nullable Routing current() {
    refreshFor("");
    return current;
  }

  private static void refreshFor(String host) {
    try {
      awaitSettings(host);
    } catch (IOException theConnectWillSayWhy) {
      // Until then there are no settings.
    }
  }

  private static void awaitSettings(String host) throws IOException {
    SettingsWatcher watcher = refresh;
    if (watcher != null && !OwnTraffic.isEntered()) {
      watcher.await(host);
    }
  }

  /** For a blocking connect: as {@link #ofApp()}, but it fails if the route is unknown. */
  public static @Nullable Routing forConnect(String host) throws IOException {
    awaitSettings(host);
    return OwnTraffic.isEntered() ? null : current;
  }

  /** For the gateway, which makes direct connections too. May wait for the system's settings. */
  public static Routing forGateway(String host) throws IOException {
    SettingsWatcher watcher = refresh;
    if (watcher != null) {
      watcher.await(host);
    }
    Routing routing = current;
    return routing != null ? routing : direct();
  }

  private static synchronized Routing direct() {
    if (direct == null) {
      direct = new Routing(Settings.none(), false);
    }
    return direct;
  }

  /**
   * As {@link #forConnect}, for a thread that must not wait. It may get one that {@link
   * #isInterim}.
   */
  public static @Nullable Routing atOnce(String host) {
    SettingsWatcher watcher = refresh;
    if (OwnTraffic.isEntered()) {
      return null;
    }
    return watcher == null || watcher.isReady(host) ? current : interim(watcher);
  }

  private static synchronized @Nullable Routing interim(SettingsWatcher watcher) {
    if (watcher != refresh) {
      return current;
    } else if (interim == null) {
      interim = new Routing(watcher.given(), true);
    }
    return interim;
  }

  /** Blocks. The engine has the socket by now, so it makes a direct connection too. */
  private DeferredCall.Decision decide(InetSocketAddress remote, long timeoutNanos, Call direct)
      throws IOException {
    SettingsWatcher watcher = refresh;
    if (watcher != null) {
      watcher.await(remote.getHostString());
    }
    Routing routing = current;
    Call call = routing == null ? null : routing.plan(remote, timeoutNanos);
    return routing == null || call == null
        ? new DeferredCall.Decision(engine, direct)
        : new DeferredCall.Decision(routing.engine, call);
  }

  /** As {@link #current}, but it never waits. */
  public static @Nullable Routing inForce() {
    return current;
  }

  /** As {@link #current}, but null for the agent's own traffic. */
  public static @Nullable Routing ofApp() {
    return OwnTraffic.isEntered() ? null : current();
  }

  /** For a lookup: as {@link #ofApp()}, but an IP or a local name does not wait for settings. */
  public static @Nullable Routing ofApp(String host) {
    if (refresh != null && Hosts.parseAddress(Hosts.canonical(host)) == null) {
      refreshFor(host);
    }
    return OwnTraffic.isEntered() ? null : current;
  }

  /** The address itself or, for a placeholder that has outlived a detach, a real one. May block. */
  public static InetSocketAddress real(InetSocketAddress remote) throws UnknownHostException {
    InetAddress address = remote.getAddress();
    return PLACEHOLDERS.contains(address)
        ? new InetSocketAddress(PLACEHOLDERS.resolveAgain(address), remote.getPort())
        : remote;
  }

  /** Notes what the JDK's resolver has found. Each lookup comes here. */
  public void resolved(String name, InetAddress[] addresses) {
    router.resolved(name, addresses);
    // Local names and the proxy's own resolve also where a firewall drops all DNS.
    if (!resolver.timeout.hasFound() && !OwnTraffic.isEntered() && couldProxy(name)) {
      resolver.timeout.found();
    }
  }

  private boolean couldProxy(String name) {
    return HookEntry.callOr(
        false,
        new Work<Boolean, IOException>() {
          @Override
          public Boolean run() {
            return router.couldProxy(name);
          }
        });
  }

  /** Whether a lookup that has found nothing is to end in a placeholder. */
  public boolean takesUnknown(String name) {
    return HookEntry.callOr(
        false,
        new Work<Boolean, IOException>() {
          @Override
          public Boolean run() {
            return router.takesUnknown(name);
          }
        });
  }

  /** The engine's job for a connect, or null if the socket can simply connect by itself. */
  public @Nullable Call plan(InetSocketAddress remote, long timeoutNanos)
      throws UnknownHostException {
    Destination to = destination(remote);
    Route route = router.route(to);
    if (isInterim) {
      Call plain = engine.call(to, route, timeoutNanos);
      Call direct = PLACEHOLDERS.contains(remote.getAddress()) ? plain.forPlaceholder() : plain;
      return new DeferredCall(direct, () -> decide(remote, timeoutNanos, direct));
    } else if (route.rule() == Rule.NOTHING_APPLIES
        && to.scheme() == null
        && Hints.mayHaveDropped(to.port())) {
      Log.warnOnce(
          "dropped",
          "the app has named more URLs than are remembered, so {} counts as other TCP: {}",
          to,
          route.reason());
    }
    ProxyUrl dialled = route.dialled();
    boolean mayHelp =
        (dialled != null && !AppsAccount.isAnotherThanOurs(dialled))
            || (route.fallback() != null && !engine.directHistory().hasWorked(to));
    if (route.kind() != Route.Kind.DIRECT
        || (mayHelp && !AgentThreads.areForbidden())
        || PLACEHOLDERS.contains(remote.getAddress())) {
      Call call = engine.call(to, route, timeoutNanos);
      if (!PLACEHOLDERS.contains(remote.getAddress())) {
        return call;
      }
      Lookup lookup = PLACEHOLDERS.lookup(to.host());
      if (!Placeholders.isUnseen(remote.getAddress())) {
        return call.forPlaceholder();
      }
      return lookup != null ? call.awaiting(new LateAnswer(lookup, router)) : call;
    }
    engine.statistics.connected(Statistics.DIRECT);
    if (Log.enabled(LogLevel.INFO)) {
      Log.info("{} direct: {}", to, route.reason());
    }
    return null;
  }

  /** Says, once, why a connection that has failed did not take the proxy. */
  public static void explainFailure(InetSocketAddress remote) {
    Routing routing = OwnTraffic.isEntered() ? null : current;
    if (routing != null && !remote.isUnresolved()) {
      HookEntry.callOr(false, () -> routing.explain(destination(remote)));
    }
  }

  private boolean explain(Destination to) {
    Route route = router.route(to);

    if (route.rule() == Rule.NOTHING_APPLIES) {
      Log.warnOnce("direct", "the connection to {} went direct and failed: {}", to, route.reason());
    }
    return true;
  }

  private static Destination destination(InetSocketAddress remote) throws UnknownHostException {
    InetAddress address = remote.getAddress();
    String host;
    if (PLACEHOLDERS.contains(address)) {
      host = PLACEHOLDERS.nameOf(address);
      Lookup lookup = PLACEHOLDERS.lookup(host);
      address = lookup == null ? null : lookup.address();
    } else {
      host = Internals.givenHost(address);
      Hints.carryOver(remote.getHostString(), host, remote.getPort());
    }
    return new Destination(host, remote.getPort(), address, Hints.schemeOf(host, remote.getPort()));
  }
}
