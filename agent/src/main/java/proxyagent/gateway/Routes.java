package proxyagent.gateway;

import java.io.IOException;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyUrl;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Failures;
import proxyagent.engine.connect.LateAnswer;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.engine.connect.Trace;
import proxyagent.engine.intercept.RequestTarget;
import proxyagent.http.Request;
import proxyagent.instrument.route.ProxiedLookup;
import proxyagent.instrument.route.Routing;
import proxyagent.names.Lookup;
import proxyagent.names.Resolver;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;
import proxyagent.rules.Scheme;

/** Gives a request to the gateway the route that the JDK's HTTP clients would get for it. */
final class Routes {
  private Routes() {}

  /** May block, for the system's settings or a lookup. */
  static RequestTarget plan(Request request) throws IOException {
    Destination to =
        new Destination(request.targetHost(), request.targetPort(), null, schemeOf(request));
    Routing routing = Routing.forGateway(to.host());
    List<InetAddress> literal = Resolver.literal(to.host());
    InetAddress address = literal == null ? null : literal.get(0);
    Lookup late = null;
    // An address matters only if it could make the route a direct one.
    if (address == null && routing.router.route(to).kind() != Route.Kind.DIRECT) {
      ProxiedLookup brief = ProxiedLookup.of(routing, to);
      address = brief == null ? lookUp(to.host()) : brief.unseenAnswer(true);
      if (Routing.PLACEHOLDERS.contains(address)) {
        address = null;
        late = needsHttpProxy(request) ? null : Routing.PLACEHOLDERS.lookup(to.host());
      }
    }
    Route route = routing.router.route(new Destination(to.host(), to.port(), address, to.scheme()));
    // With none, a direct hop looks the name up itself, and can try each of its addresses.
    InetAddress known = route.kind() == Route.Kind.DIRECT ? null : address;
    Call call =
        routing.engine.call(new Destination(to.host(), to.port(), known, to.scheme()), route, 0);
    call = late == null ? call : call.awaiting(new LateAnswer(late, routing.router));
    return new RequestTarget(
        call.forGateway(request.isConnect() ? request : null), routing.engine.planner());
  }

  private static @Nullable Scheme schemeOf(Request request) {
    if (request.isConnect() && Token.loginOf(request).startsWith(Gateway.TCP_USER + ":")) {
      return null;
    }
    return "ftp".equals(request.targetScheme()) ? Scheme.FTP : Scheme.of(request.targetScheme());
  }

  private static @Nullable InetAddress lookUp(String host) {
    try {
      return Resolver.real(host)[0];
    } catch (UnknownHostException e) {
      return null;
    }
  }

  /** Those of the hops that can carry the request; at least one. */
  static List<Hop> usable(List<Hop> hops, Request request, Call call, int ownPort)
      throws RouteFailure {
    List<Hop> usable = new ArrayList<>();
    for (Hop hop : hops) {
      ProxyUrl proxy = hop.proxy();
      if (proxy != null
          && (proxy.isAt(Gateway.HOST, ownPort) || proxy.isAt("localhost", ownPort))) {
        throw Failures.refused(
            call, proxy, Trace.Step.TCP, "that is the gateway itself; name the real proxy");
      } else if (!needsHttpProxy(request) || (proxy != null && !proxy.isSocks())) {
        usable.add(hop);
      }
    }
    if (usable.isEmpty()) {
      String why =
          "only an HTTP proxy can fetch a URL that is not http://, and the route has none; have the"
              + " tool use CONNECT";
      throw Failures.noRoute(call, Trace.Step.FORWARD, RouteFailure.Kind.REFUSED, why);
    }
    return usable;
  }

  /** Passed on as it is, {@code GET https://...} would cross the network in the clear. */
  private static boolean needsHttpProxy(Request request) {
    return !request.isConnect() && !"http".equals(request.targetScheme());
  }
}
