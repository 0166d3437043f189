package proxyagent.engine.connect;

import java.net.InetAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.io.Waits;
import proxyagent.names.Lookup;
import proxyagent.rules.Destination;
import proxyagent.rules.Route;
import proxyagent.rules.Router;

/**
 * The lookup of a call's destination, which may end after the call has begun and change its route.
 */
public final class LateAnswer {
  private static final long POLL_NANOS = 10_000_000;

  final Lookup lookup;
  private final Router router;

  public LateAnswer(Lookup lookup, Router router) {
    this.lookup = lookup;
    this.router = router;
  }

  /** Whether the answer is still to come. If so, wakes soon to look again. */
  boolean isAwaited(Waits waits) {
    boolean pending = lookup.isPending();
    if (pending) {
      waits.until(System.nanoTime() + POLL_NANOS);
    }
    return pending;
  }

  /** As {@link #isAwaited}, but only for the name's first lookup. */
  public boolean mayYetBeLocal(Waits waits) {
    return !lookup.isRepeat() && isAwaited(waits);
  }

  /** Why the answer has made the route a direct one, or null if it has not. */
  public @Nullable String whyDirect(Destination to) {
    List<InetAddress> found = lookup.addresses();
    Route route =
        found.isEmpty()
            ? null
            : router.route(new Destination(to.host(), to.port(), found.get(0), to.scheme()));
    return route != null && route.kind() == Route.Kind.DIRECT ? route.reason() : null;
  }
}
