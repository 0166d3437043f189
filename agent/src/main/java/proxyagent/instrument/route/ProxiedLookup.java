package proxyagent.instrument.route;

import java.io.IOException;
import java.net.InetAddress;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import proxyagent.config.DnsMode;
import proxyagent.io.Workers;
import proxyagent.names.HostsFile;
import proxyagent.names.Lookup;
import proxyagent.names.LookupTimeout;
import proxyagent.names.NextLookup;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;
import proxyagent.rules.Rule;
import proxyagent.rules.Scheme;

/**
 * A lookup for a connect that a proxy will carry. The proxy gets the name, so the answer matters
 * only if it is local, and a placeholder stands in for one that is slow. Any other lookup is the
 * resolver's business until it has failed.
 */
public final class ProxiedLookup {
  /** Enough for a local resolver. The JDK's clients can also use a later answer. */
  private static final long MOMENT_NANOS = 2_000_000;

  private final Routing routing;
  private final Destination to;
  private final Route route;

  private ProxiedLookup(Routing routing, Destination to, Route route) {
    this.routing = routing;
    this.to = to;
    this.route = route;
  }

  /** The destination that a lookup is probably for, or null if nothing suggests a proxied one. */
  public static @Nullable Destination purpose(
      Routing routing, String name, @Nullable NextLookup told) {
    if (told != null) {
      return told.port == NextLookup.NO_CONNECT ? null : Hints.place(name, told.port);
    }
    Destination hinted = Hints.lastWebPlace(name);
    return hinted == null && routing.router.takesAnyLookup() ? Hints.place(name, 0) : hinted;
  }

  /** Null unless a proxy will carry that connect. */
  public static @Nullable ProxiedLookup of(Routing routing, @Nullable Destination to) {
    Route route = to == null ? null : routing.router.byName(to);
    return to == null || route == null ? null : new ProxiedLookup(routing, to, route);
  }

  /** For a client whose app can see the address. Null leaves the lookup to the JDK. */
  public InetAddress @Nullable [] answer() {
    if (routing.settings.dns() == DnsMode.PROXY) {
      return goesByName() ? new InetAddress[] {Routing.PLACEHOLDERS.of(to.host())} : null;
    }
    Lookup lookup = routing.resolver.begin(to.host(), false);
    if (to.scheme() == Scheme.HTTPS && !lookup.await(MOMENT_NANOS)) {
      routing.engine.expect(to, route);
    }
    LookupTimeout timeout = routing.resolver.timeout;
    boolean forWeb = to.scheme() != null || routing.settings.dns() == DnsMode.ANY;
    if (!lookup.await(timeout.nanos(forWeb))
        && (lookup.earlier() != null || HostsFile.mayList(to.host()) || !goesByName())) {
      lookup.await(Long.MAX_VALUE);
    }
    timeout.note(lookup);
    return lookup.address() == null
        ? new InetAddress[] {Routing.PLACEHOLDERS.of(to.host())}
        : lookup.addresses().toArray(new InetAddress[0]);
  }

  /**
   * For the JDK's HTTP clients. {@code HttpClient} finds its idle connections by address, so a name
   * that is not local always gets the same one.
   *
   * @param often whether the client asks for each request, and not for each connection
   */
  public InetAddress unseenAnswer(boolean often) {
    // The address is asked for only to see whether it is local.
    if (routing.settings.dns() != DnsMode.PROXY && !routing.settings.proxyLocal()) {
      Lookup lookup = routing.resolver.begin(to.host(), often);
      if (!lookup.await(MOMENT_NANOS)
          && (isLocal(lookup.earlier()) || (lookup.isPending() && HostsFile.mayList(to.host())))) {
        lookup.await(Long.MAX_VALUE);
      }
      InetAddress found = lookup.address();
      if (found != null && isLocal(found)) {
        return found;
      }
    }
    return Routing.PLACEHOLDERS.unseen(to.host());
  }

  /** False if the script sends it direct, which takes the real address. May block. */
  public boolean goesByName() {
    try {
      return route.kind() != Route.Kind.PAC
          || routing.engine.hops(to, route).get(0).proxy() != null;
    } catch (IOException theConnectWillSayWhy) {
      return true;
    }
  }

  /** Where to ask {@link #goesByName} without blocking. */
  public Executor executor() {
    return route.kind() == Route.Kind.PAC
        ? routing.engine.workers.of(Workers.Kind.LOOKUP)
        : Runnable::run;
  }

  private boolean isLocal(@Nullable InetAddress address) {
    return address != null
        && routing.router.route(new Destination(to.host(), 0, address, null)).rule() == Rule.LOCAL;
  }
}
