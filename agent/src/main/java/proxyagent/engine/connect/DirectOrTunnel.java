package proxyagent.engine.connect;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.RouteFailure.Kind;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.io.Waits;
import proxyagent.log.Log;
import proxyagent.pac.PacScript;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;

/**
 * Opens a direct route that has a fallback. One way gets a head start; then both are tried at once,
 * so that a slow one loses nothing by the other. The first that opens wins.
 */
public final class DirectOrTunnel {
  private final Call call;
  private final Route fallback;
  private final Reporter reporter;
  private final Upstreams upstreams;
  private final @Nullable PacScript script;
  private final Firewall firewall;
  private final AppSocket app;
  private final long began = System.nanoTime();
  private final long bothFrom;
  private final boolean tunnelFirst;

  private @Nullable HopAttempt direct;
  private @Nullable IOException directFailure;

  private @Nullable Call tunnelCall;
  private long tunnelDeadline;
  private @Nullable PacQuery query;
  private @Nullable Failover tunnel;
  private @Nullable IOException tunnelFailure;
  private boolean tunnelOver;

  public DirectOrTunnel(
      Call call,
      Route fallback,
      Reporter reporter,
      Upstreams upstreams,
      @Nullable PacScript script,
      Firewall firewall,
      AppSocket app) {
    this.call = call;
    this.fallback = fallback;
    this.reporter = reporter;
    this.upstreams = upstreams;
    this.script = script;
    this.firewall = firewall;
    this.app = app;
    this.bothFrom = began + firewall.headStart(call);
    this.tunnelFirst = firewall.isBlocked(call.destination);
  }

  /** Returns the link, which the caller then owns, or null while it waits. */
  public @Nullable Link advance(Waits waits) throws IOException {
    if (directFailure == null && (!tunnelFirst || tunnelOver || waits.hasReached(bothFrom))) {
      Link link = tryDirect(waits);
      if (link != null) {
        firewall.letThrough(call.destination, !link.lent);
        return link;
      }
    }
    if (!tunnelOver && (tunnelFirst || directFailure != null || waits.hasReached(bothFrom))) {
      Link link = tryTunnel(waits);
      if (link != null) {
        tunnelWon(waits);
        return link;
      } else if (tunnelOver) {
        // The direct try may not have begun.
        waits.again();
      }
    }
    if (directFailure != null && tunnelOver) {
      throw Failures.ofBoth(call, directFailure, tunnelFailure);
    }
    return null;
  }

  /** Frees all that the unfinished tries hold. */
  public void abandon() {
    if (tunnel != null) {
      tunnel.abandon();
    }
    if (direct == null) {
      return;
    }
    direct.abandon();
    if (tunnelFailure == null) {
      firewall.appGaveUp(call.destination, System.nanoTime() - began);
    } else {
      // No exception of ours will tell the app.
      Log.warnOnce(
          "direct",
          "the connection to {} went direct and got no answer; {}",
          call.destination,
          tunnelFailure.getMessage());
    }
  }

  private @Nullable Link tryDirect(Waits waits) throws IOException {
    HopAttempt attempt =
        direct != null
            ? direct
            : new HopAttempt(call, reporter, upstreams.workers, null, false, app);
    direct = attempt;
    try {
      Link link = attempt.advance(waits);
      if (link != null) {
        direct = null;
        return link;
      }
    } catch (IOException e) {
      endDirect(e, waits);
      return null;
    }
    // With no timeout of the app's, it has as long as the system gives it, as without the agent.
    if ((call.appSetTimeout || reporter.isTraced())
        && waits.hasReached(began + call.timeoutNanos)) {
      endDirect(Failures.timedOut(call, null, Step.TCP, call.timeoutNanos), waits);
    }
    return null;
  }

  private void endDirect(IOException failure, Waits waits) throws IOException {
    if (!app.isOpen()) {
      throw failure;
    } else if (direct != null) {
      direct.abandon(waits);
    }
    direct = null;
    directFailure = failure;
    reporter.stepFailed(Failures.of(call, null, Step.TCP, failure));
  }

  private @Nullable Link tryTunnel(Waits waits) throws IOException {
    try {
      tunnel = tunnel != null ? tunnel : openTunnel(waits);
      return tunnel == null ? null : tunnel.advance(waits);
    } catch (IOException e) {
      if (!app.isOpen()) {
        throw e;
      }
      tunnelFailure = e;
      tunnelOver = true;
      return null;
    }
  }

  /** Returns null while the script runs, or if that names no proxy. */
  private @Nullable Failover openTunnel(Waits waits) throws IOException {
    if (tunnelCall == null) {
      tunnelCall =
          new Call(
              call.destination, fallback, call.timeoutNanos, call.appSetTimeout, call.localAddress);
      tunnelDeadline = (call.appSetTimeout ? began : System.nanoTime()) + call.timeoutNanos;
      query = script != null ? new PacQuery(tunnelCall, reporter, script) : null;
    }
    if (fallback.kind() == Route.Kind.BROKEN) {
      throw Failures.noRoute(tunnelCall, Step.PAC, Kind.REFUSED, fallback.reason());
    }
    List<Hop> listed = query != null ? query.advance(tunnelDeadline, waits) : fallback.hops();
    if (listed == null) {
      return null;
    }
    List<Hop> hops = Hop.beforeDirect(listed);
    tunnelOver = hops.isEmpty();
    return tunnelOver
        ? null
        : new Failover(tunnelCall, reporter, upstreams, hops, null, app, tunnelDeadline);
  }

  private void tunnelWon(Waits waits) throws IOException {
    if (direct != null) {
      direct.abandon(waits);
      direct = null;
    }
    // A verdict that renewed itself would never let the direct way be tried again.
    if (!tunnelFirst) {
      firewall.blocked(call.destination);
    }
    reporter.overrule(fallback.reason());
  }
}
