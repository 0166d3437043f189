package proxyagent.engine.connect;

import java.io.IOException;
import java.net.SocketTimeoutException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.RouteFailure.Kind;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.io.Waits;
import proxyagent.jvm.Deadline;
import proxyagent.log.Log;
import proxyagent.pac.PacScript;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;

/**
 * Opens a direct route that has a fallback. The direct way gets a head start; then both are tried
 * at once, so that a slow one loses nothing by the other. The first that opens wins.
 */
public final class DirectOrTunnel {
  /** Long enough for one lost SYN, which is sent again after a second. */
  private static final long HEAD_START_NANOS = 1_500_000_000L;

  /** For an address and port where a direct connect has hung before. */
  private static final long SHORT_START_NANOS = 300_000_000L;

  /** How long the tunnel may take once the direct connect has failed. */
  private static final long AFTER_FAILURE_NANOS = 2_500_000_000L;

  private final Call call;
  private final Route fallback;
  private final Reporter reporter;
  private final Upstreams upstreams;
  private final @Nullable PacScript script;
  private final DirectHistory history;
  private final AppSocket app;
  private final long began = System.nanoTime();
  private final Deadline headStart;
  private final Deadline timeout;

  private @Nullable HopAttempt direct;
  private @Nullable IOException directFailure;

  private @Nullable Deadline afterFailure;
  private @Nullable Call tunnelCall;
  private @Nullable Deadline tunnelDeadline;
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
      DirectHistory history,
      AppSocket app) {
    this.call = call;
    this.fallback = fallback;
    this.reporter = reporter;
    this.upstreams = upstreams;
    this.script = script;
    this.history = history;
    this.app = app;
    long nanos = history.wasSilent(call.destination) ? SHORT_START_NANOS : HEAD_START_NANOS;
    this.headStart =
        new Deadline(call.appSetTimeout ? Math.min(nanos, call.timeoutNanos / 2) : nanos);
    this.timeout = new Deadline(call.timeoutNanos);
  }

  /** Returns the link, which the caller then owns, or null while it waits. */
  public @Nullable Link advance(Waits waits) throws IOException {
    Link link = directFailure == null ? tryDirect(waits) : null;
    if (link != null) {
      history.worked(call.destination);
      return link;
    }
    if (!tunnelOver && (directFailure != null || waits.hasReached(headStart))) {
      link = tryTunnel(waits);
    }
    if (link != null) {
      tunnelWon(waits);
    } else if (directFailure != null && tunnelOver) {
      throw Failures.ofBoth(call, directFailure, tunnelFailure);
    }
    return link;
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
    if (tunnelFailure == null && System.nanoTime() - began >= SHORT_START_NANOS) {
      history.stayedSilent(call.destination);
    } else if (tunnelFailure != null) {
      // The connect is being abandoned, so only the log can report the tunnel's failure.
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
    // If the app set no timeout, only the operating system's applies, as without the agent.
    if ((call.appSetTimeout || reporter.isTraced()) && waits.hasReached(timeout)) {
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
    afterFailure = new Deadline(AFTER_FAILURE_NANOS);
    reporter.stepFailed(Failures.of(call, null, Step.TCP, failure));
  }

  private @Nullable Link tryTunnel(Waits waits) throws IOException {
    try {
      tunnel = tunnel != null ? tunnel : openTunnel(waits);
      Link link = tunnel == null ? null : tunnel.advance(waits);
      if (link == null && afterFailure != null && !tunnelOver && waits.hasReached(afterFailure)) {
        throw new SocketTimeoutException("the proxy opened no tunnel in time");
      }
      return link;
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
    if (tunnelCall == null || tunnelDeadline == null) {
      long nanos = call.appSetTimeout ? timeout.left() : call.timeoutNanos;
      nanos = directFailure != null ? Math.min(nanos, AFTER_FAILURE_NANOS) : nanos;
      tunnelCall =
          new Call(call.destination, fallback, nanos, call.appSetTimeout, call.localAddress);
      tunnelDeadline = new Deadline(nanos);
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
      history.stayedSilent(call.destination);
    }
    reporter.overrule(fallback.reason());
  }
}
