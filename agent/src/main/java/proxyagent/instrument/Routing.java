package proxyagent.instrument;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.proxyagent.NameHooks;
import java.proxyagent.SocketHooks;
import org.jspecify.annotations.Nullable;
import proxyagent.config.DnsMode;
import proxyagent.config.Settings;
import proxyagent.engine.Call;
import proxyagent.engine.Engine;
import proxyagent.engine.Statistics;
import proxyagent.log.Level;
import proxyagent.log.Log;
import proxyagent.names.OwnName;
import proxyagent.names.Placeholders;
import proxyagent.names.Resolver;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;
import proxyagent.rules.Router;

/** The rules and the engine that the network hooks use at present. */
public final class Routing {
  /** They outlive any settings, since the app may hold a placeholder for as long as it likes. */
  static final Placeholders PLACEHOLDERS = new Placeholders();

  private static volatile @Nullable Routing current;

  final Settings settings;
  final Engine engine;
  final Router router;
  final Resolver resolver;

  private Routing(Settings settings) {
    this.settings = settings;
    this.engine = new Engine(settings);
    this.router = new Router(settings, new Hints(), new OwnName());
    this.resolver = new Resolver(PLACEHOLDERS, settings.dns() != DnsMode.PROXY);
  }

  /** Routes new connections by these settings; with null, they go direct. */
  public static synchronized void use(@Nullable Settings settings) {
    Routing old = current;
    current = settings == null ? null : new Routing(settings);
    if (settings != null && !(SocketHooks.active instanceof SocketHandler)) {
      SocketHooks.active = new SocketHandler();
      NameHooks.active = new NameHandler();
    }
    if (old != null) {
      old.engine.close();
      old.resolver.close();
    }
  }

  /** Drops the JDK's cached lookups, which were answered under other settings. */
  public static void forgetLookups() {
    NameHandler.clearJdkCache();
  }

  /** Does the slow part of a first lookup ahead of it, without starting the JDK's resolver. */
  public static void prepareLookups() throws NoSuchMethodException {
    NameHandler.nameService();
  }

  public static @Nullable Engine engine() {
    Routing routing = current;
    return routing == null ? null : routing.engine;
  }

  static @Nullable Routing current() {
    return current;
  }

  /** The engine's job for a connect, or null if the socket can simply connect by itself. */
  @Nullable Call plan(InetSocketAddress remote, long timeoutNanos) throws UnknownHostException {
    Destination to = destination(remote);
    Route route = router.route(to);
    if (route.kind() != Route.Kind.DIRECT || PLACEHOLDERS.contains(remote.getAddress())) {
      return new Call(engine, to, route, timeoutNanos);
    }
    engine.statistics().connected(Statistics.DIRECT);
    if (Log.enabled(Level.INFO)) {
      Log.info("{} direct: {}", to, route.reason());
    }
    return null;
  }

  /** Says, once, why a connection that has failed did not take the proxy. */
  void explainFailure(InetSocketAddress remote) {
    try {
      Destination to = destination(remote);
      Route route = router.route(to);
      if (route.rule() == 8) {
        Log.warnOnce(
            "rule 8", "the connection to {} went direct and failed: {}", to, route.reason());
      }
    } catch (UnknownHostException | RuntimeException | Error e) {
      // The connect met the same fault, and the app's exception tells of it.
    }
  }

  private static Destination destination(InetSocketAddress remote) throws UnknownHostException {
    InetAddress address = remote.getAddress();
    String host;
    if (PLACEHOLDERS.contains(address)) {
      host = PLACEHOLDERS.nameOf(address);
      address = PLACEHOLDERS.realAddress(host);
    } else {
      host = Internals.givenHost(address);
      Hints.carryOver(remote.getHostString(), host, remote.getPort());
    }
    return new Destination(host, remote.getPort(), address, Hints.schemeOf(host, remote.getPort()));
  }
}
