package proxyagent.cli.common;

import java.net.InetAddress;
import java.net.UnknownHostException;
import org.jspecify.annotations.Nullable;
import proxyagent.config.DnsMode;
import proxyagent.config.Settings;
import proxyagent.names.Lookup;
import proxyagent.names.OwnName;
import proxyagent.names.Placeholders;
import proxyagent.names.Resolver;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;
import proxyagent.rules.Router;

/** The route that an app would get: its lookup, and then the rules. */
public final class PlannedRoute {
  public final Destination destination;
  public final Route route;

  public PlannedRoute(Destination destination, Route route) {
    this.destination = destination;
    this.route = route;
  }

  public static PlannedRoute of(Address address, Settings settings) {
    Router router = new Router(settings, appsOwnProxy -> false, new OwnName());
    InetAddress resolved = lookUp(address, settings, router);
    Destination to = new Destination(address.host, address.port, resolved, address.scheme);
    return new PlannedRoute(to, router.route(to));
  }

  public String why() {
    return "rule " + route.rule().number() + ": " + route.reason();
  }

  private static @Nullable InetAddress lookUp(Address to, Settings settings, Router router) {
    try (Resolver resolver = new Resolver(new Placeholders())) {
      if (router.byName(new Destination(to.host, to.port, null, to.scheme)) == null) {
        return Resolver.real(to.host)[0];
      } else if (settings.dns() == DnsMode.PROXY) {
        return null;
      }
      Lookup lookup = resolver.begin(to.host, false);
      lookup.await(Lookup.LATE_NANOS);
      return lookup.address();
    } catch (UnknownHostException e) {
      return null;
    }
  }
}
