package proxyagent.instrument.route;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import proxyagent.config.DnsMode;
import proxyagent.names.HostsFile;
import proxyagent.names.Lookup;
import proxyagent.names.Resolver;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;
import proxyagent.rules.Rule;

/**
 * Takes the lookup off the way of a client that is about to connect through a proxy. To it an
 * address is only a ticket for the connect, so it gets a placeholder while the lookup runs on.
 */
public final class Tickets {
  /** What a resolver on this machine needs. */
  public static final long MOMENT_NANOS = 2_000_000;

  private static final long RECENT_NANOS = 10_000_000_000L;
  private static final int MAX_NAMES = 1024;

  /**
   * When the app last looked a name up itself. The JDK has the answer then, so no stack is read.
   */
  private static final Map<String, Long> OWN_USE = new ConcurrentHashMap<>();

  /** When a name was last found in the hosts file. */
  private static final Map<String, Long> LISTED = new ConcurrentHashMap<>();

  private Tickets() {}

  /** The answer to any lookup by the JDK, or null if it is to be made as ever. */
  public static InetAddress @Nullable [] forLookup(String name) throws UnknownHostException {
    Routing routing = isUnknownHere(name) ? ifProxied(name) : forConnect(name);
    Lookup lookup = routing == null ? null : lookUp(routing, name);
    if (lookup == null) {
      return null;
    }
    List<InetAddress> found = lookup.addresses();
    return found.isEmpty()
        ? new InetAddress[] {Routing.PLACEHOLDERS.of(name)}
        : found.toArray(new InetAddress[0]);
  }

  /** The JDK's HttpClient finds its idle connections by address, so it always gets the same one. */
  public static InetAddress @Nullable [] forHttpClient(String name) throws UnknownHostException {
    Routing routing = ifProxied(name);
    Lookup lookup = routing == null ? null : lookUp(routing, name);
    if (routing == null || lookup == null) {
      return null;
    }
    return new InetAddress[] {
      isLocal(routing, name, lookup) ? lookup.addresses().get(0) : Routing.PLACEHOLDERS.of(name)
    };
  }

  /** For a client's own resolver: the lookup that it is to finish, or null if it gets no ticket. */
  public static @Nullable Lookup expect(String name) {
    Routing routing = forConnect(name);
    Lookup last = routing == null ? null : routing.resolver.latest(name);
    return routing == null || (last != null && isLocal(routing, name, last))
        ? null
        : routing.resolver.expect(name, last != null && !last.isPending());
  }

  /** Then the app would get a placeholder too, so there is no need to read the stack. */
  private static boolean isUnknownHere(String name) {
    Routing routing = Routing.inForce();
    Lookup last = routing == null ? null : routing.resolver.latest(name);
    return last != null && last.isUnknownToTheSystem() && Resolver.isCurrent(last);
  }

  private static @Nullable Routing forConnect(String name) {
    Routing routing = isRecent(OWN_USE, name) ? null : ifProxied(name);
    if (routing == null || ClientStack.isConnecting(new Throwable().getStackTrace())) {
      return routing;
    }
    note(OWN_USE, name);
    return null;
  }

  private static @Nullable Routing ifProxied(String name) {
    Destination place = Hints.lastWebPlace(name);
    Routing routing = place == null ? null : Routing.inForce();
    if (place == null || routing == null || routing.settings.dns() != DnsMode.AUTO) {
      return null;
    }
    Route route = routing.router.route(place);
    boolean proxied = route.kind() != Route.Kind.DIRECT && route.rule() != Rule.UNRESOLVED_NAME;
    return proxied && routing.router.couldProxy(name) ? routing : null;
  }

  private static @Nullable Lookup lookUp(Routing routing, String name) {
    Lookup lookup = routing.resolver.latest(name);
    if (lookup == null || !Resolver.isCurrent(lookup)) {
      if (isRecent(LISTED, name)) {
        return null;
      } else if (HostsFile.mayList(name)) {
        note(LISTED, name);
        return null;
      }
      boolean wasLocal = lookup != null && isLocal(routing, name, lookup);
      lookup = routing.resolver.begin(name, lookup != null && !wasLocal);
      if (wasLocal) {
        lookup.await(Long.MAX_VALUE);
      }
    }
    if (!lookup.isRepeat()) {
      lookup.await(MOMENT_NANOS);
    }
    return lookup;
  }

  private static boolean isLocal(Routing routing, String name, Lookup lookup) {
    List<InetAddress> found = lookup.addresses();
    return !found.isEmpty()
        && routing.router.route(new Destination(name, 0, found.get(0), null)).rule() == Rule.LOCAL;
  }

  private static boolean isRecent(Map<String, Long> times, String name) {
    Long time = times.get(name);
    return time != null && System.nanoTime() - time < RECENT_NANOS;
  }

  private static void note(Map<String, Long> times, String name) {
    if (times.size() >= MAX_NAMES) {
      times.clear();
    }
    times.put(name, System.nanoTime());
  }
}
