package proxyagent.engine.intercept;

import java.io.IOException;
import java.net.InetAddress;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.AppsLogin;
import proxyagent.config.Hosts;
import proxyagent.config.ProxyUrl;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Failover;
import proxyagent.engine.connect.OpenConnection;
import proxyagent.http.Request;
import proxyagent.names.Resolver;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;
import proxyagent.rules.Scheme;

/** A configured proxy that the app has connected to. Decides which requests the agent routes. */
public final class DialledProxy {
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

  /** Null if the request is to pass untouched. */
  @Nullable RequestTarget targetOf(Request request) throws IOException {
    String scheme = request.targetScheme();
    String authority = request.targetAuthority();
    if (scheme == null || !AppsLogin.givesWayTo(url.credentials(), request.proxyLogins())) {
      return null;
    }
    boolean tunnel = request.method().equals("CONNECT");
    Scheme web = tunnel ? Scheme.HTTPS : scheme.equals("http") ? Scheme.HTTP : null;
    int colon = authority.lastIndexOf(':');
    boolean hasPort = colon > authority.lastIndexOf(']');
    String host = hasPort ? authority.substring(0, colon) : authority;
    int port = hasPort ? Hosts.parsePort(authority.substring(colon + 1)) : usualPort(scheme);
    if (port < 0 || host.isEmpty() || (web == null && url.isSocks())) {
      return null;
    }
    // An app that resolves names itself hands its proxy our placeholders.
    List<InetAddress> literal = Resolver.literal(host);
    if (literal != null && planner.placeholders.contains(literal.get(0))) {
      host = planner.placeholders.nameOf(literal.get(0));
    }
    Destination to = new Destination(host, port, null, web);
    Route route = planner.router.behind(to, url);
    RequestTarget target =
        new RequestTarget(
            planner.call(to, route, call).dialled(open, tunnel ? request : null), planner);
    if (mayBeLeftToTheApp()) {
      target.reporter.leaveLoginToApp();
    }
    return target;
  }

  /** The agent has no password, so after a refusal the app may want to authenticate itself. */
  boolean mayBeLeftToTheApp() {
    return url.login() == null && url.kind() == ProxyUrl.Kind.HTTP;
  }

  /** A plain connection to the proxy, as the app asked for. */
  Failover open() {
    List<Hop> direct = Collections.singletonList(Hop.DIRECT);
    return new RequestTarget(call.dialled(open, null), planner).open(direct);
  }

  /** Closes the connection that checked the proxy, unless the first request has taken it. */
  void closeIfUnused() {
    if (open != null) {
      open.closeIfUnused();
    }
  }

  private static int usualPort(String scheme) {
    return scheme.equals("https") ? 443 : scheme.equals("ftp") ? 21 : 80;
  }
}
