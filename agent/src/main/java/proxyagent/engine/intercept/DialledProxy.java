package proxyagent.engine.intercept;

import java.io.IOException;
import java.net.InetAddress;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.AppsLogin;
import proxyagent.config.ProxyUrl;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Failover;
import proxyagent.engine.connect.OpenConnection;
import proxyagent.engine.relay.AppWire;
import proxyagent.engine.relay.RelayService;
import proxyagent.http.BadMessage;
import proxyagent.http.Request;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;
import proxyagent.names.Resolver;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;
import proxyagent.rules.Scheme;

/** A configured proxy that the app has connected to. Decides which requests the agent routes. */
public final class DialledProxy implements PlayedProxy {
  private final Call call;
  private final ProxyUrl url;
  private final Planner planner;
  private final @Nullable OpenConnection open;

  public DialledProxy(Call call, Planner planner, @Nullable OpenConnection open) {
    this.open = open;
    this.call = call;
    this.url = Objects.requireNonNull(call.route.dialled());
    this.planner = planner;
  }

  @Override
  public boolean takes(Request request) {
    return request.hasTarget()
        && (webScheme(request) != null || !url.isSocks())
        && AppsLogin.givesWayTo(url.credentials(), request.proxyLogins());
  }

  @Override
  public RequestTarget targetOf(Request request, Waits waits) throws IOException {
    String host = request.targetHost();
    // An app that resolves names itself hands its proxy our placeholders.
    List<InetAddress> literal = Resolver.literal(host);
    if (literal != null && planner.placeholders.contains(literal.get(0))) {
      host = planner.placeholders.nameOf(literal.get(0));
    }
    Destination to = new Destination(host, request.targetPort(), null, webScheme(request));
    Route route = planner.router.behind(to, url);
    RequestTarget target =
        new RequestTarget(
            planner.call(to, route, call).dialled(open, request.isConnect() ? request : null),
            planner);
    if (mayBeLeftToTheApp()) {
      target.reporter.leaveLoginToApp();
    }
    return target;
  }

  @Override
  public RelayService decline(@Nullable BadMessage fault, byte[] head, AppWire wire, Inbox client) {
    return new InterceptedTunnel(this, open(), true, head, wire, client);
  }

  @Override
  public @Nullable Failover leaveToClient() {
    return mayBeLeftToTheApp() ? open() : null;
  }

  /** The agent has no password, so after a refusal the app may want to authenticate itself. */
  private boolean mayBeLeftToTheApp() {
    return url.login() == null && url.kind() == ProxyUrl.Kind.HTTP;
  }

  /** A plain connection to the proxy, as the app asked for. */
  private Failover open() {
    List<Hop> direct = Collections.singletonList(Hop.DIRECT);
    return new RequestTarget(call.dialled(open, null), planner).open(direct);
  }

  /** Closes the connection that checked the proxy, unless the first request has taken it. */
  @Override
  public void closeIfUnused() {
    if (open != null) {
      open.closeIfUnused();
    }
  }

  private static @Nullable Scheme webScheme(Request request) {
    return request.isConnect()
        ? Scheme.HTTPS
        : "http".equals(request.targetScheme()) ? Scheme.HTTP : null;
  }
}
