package proxyagent.engine.connect;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyUrl;
import proxyagent.engine.connect.RouteFailure.Kind;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.io.Waits;
import proxyagent.jvm.Deadline;
import proxyagent.jvm.Immutable;
import proxyagent.rules.Hop;

/** Opens a link by the first hop of a route that answers, within the call's timeout. */
public final class Failover {
  /** The most that one proxy gets while others are left to try. */
  private static final long HOP_NANOS = 10_000_000_000L;

  /** A proxy that had less time than this is not blamed for a timeout. */
  private static final long FAIR_NANOS = 2_000_000_000L;

  /** Finds an idle link to a proxy. */
  public interface IdleLinks {
    @Nullable Link to(Upstream proxy);
  }

  public final List<Hop> listed;
  private final Call call;
  public final Reporter reporter;
  private final Upstreams upstreams;

  private final @Nullable IdleLinks pooled;
  private final @Nullable AppSocket app;
  private final Deadline deadline;
  private final List<RouteFailure> failures = new ArrayList<>();
  private List<Hop> hops;
  private @Nullable RouteFailure refusal;
  private boolean rerouted;
  private @Nullable HopAttempt attempt;
  private long attemptNanos;

  /** The part of the timeout that is reserved for the hops after this one. */
  private long reservedNanos;

  private boolean probed;
  private int standstills;
  private boolean redialled;

  /**
   * With {@code pooled}, the link is for absolute-form requests. It uses the app's own socket where
   * possible.
   */
  public Failover(
      Call call,
      Reporter reporter,
      Upstreams upstreams,
      List<Hop> listed,
      @Nullable IdleLinks pooled,
      @Nullable AppSocket app,
      Deadline deadline) {
    this.call = call;
    this.reporter = reporter;
    this.upstreams = upstreams;
    this.listed = listed;
    this.hops = listed.size() == 1 ? listed : healthyFirst();
    this.pooled = pooled;
    this.app = app;
    this.deadline = deadline;
  }

  /** Returns the link, which the caller then owns, or null while it waits. */
  public @Nullable Link advance(Waits waits) throws IOException {
    LateAnswer late = rerouted ? null : call.late();
    // Check this before whyDirect, or a DNS answer between the two calls would be missed.
    boolean undecided = late != null && late.mayYetBeLocal(waits);
    Link link = null;
    if (refusal == null && (late == null || late.whyDirect(call.destination) == null)) {
      try {
        link = byHops(waits);
      } catch (RouteFailure e) {
        refusal = e;
      }
    }
    String why = late == null ? null : late.whyDirect(call.destination);
    if (why != null && (link == null || link.proxy != null)) {
      goDirect(link, why, waits);
      return byHops(waits);
    }
    // The name may still resolve to a local address, so wait for DNS before reporting a refusal.
    if (refusal == null || (undecided && !waits.hasReached(deadline))) {
      return link;
    } else if (refusal.kind == Kind.REFUSED && refusal.step() == Step.TUNNEL) {
      reporter.proxyRefused(call);
    }
    throw refusal;
  }

  private void goDirect(@Nullable Link tunnel, String why, Waits waits) throws IOException {
    waits.clear();
    if (tunnel != null) {
      waits.forget(tunnel.wire.channel);
      tunnel.wire.close();
    } else if (attempt != null) {
      attempt.abandon(waits);
    }
    attempt = null;
    rerouted = true;
    refusal = null;
    failures.clear();
    hops = Immutable.list(Hop.DIRECT);
    reporter.overrule(why);
  }

  /** Whether the hop needs the answer of a lookup that is still running. */
  private boolean awaitsAddress(@Nullable ProxyUrl hop, Waits waits) {
    LateAnswer late = call.late();
    boolean needed =
        hop == null || hop.kind() == ProxyUrl.Kind.SOCKS4 || hop.kind() == ProxyUrl.Kind.SOCKS5;
    return needed && late != null && late.isAwaited(waits) && !waits.hasReached(deadline);
  }

  private @Nullable Link byHops(Waits waits) throws IOException {
    while (true) {
      ProxyUrl url = hops.get(failures.size()).proxy();
      int left = hops.size() - failures.size();
      if (attempt == null && awaitsAddress(url, waits)) {
        return null;
      } else if (attempt == null) {
        Upstream proxy = url == null ? null : upstreams.of(url);
        Link idle = pooled == null || proxy == null ? null : pooled.to(proxy);
        if (idle != null) {
          return idle;
        }
        long nanos = deadline.left();
        attemptNanos = left == 1 ? nanos : Math.min(nanos / left, HOP_NANOS);
        reservedNanos = nanos - attemptNanos;
        standstills = deadline.standstills();
        probed = hops.size() == 1 || reporter.isTraced();
        attempt = new HopAttempt(call, reporter, upstreams.workers, proxy, pooled != null, app);
      }
      RouteFailure failure;
      try {
        // Before the timeout check, so that a reply which has already arrived is used.
        Link link = tryHop(attempt, waits);
        if (link != null || !waits.isWithin(deadline, reservedNanos)) {
          return link;
        }
        failure =
            Failures.timedOut(
                call, url, attempt.step(), left == 1 ? call.timeoutNanos : attemptNanos);
      } catch (IOException e) {
        failure = Failures.of(call, url, attempt.step(), e);
      }
      failed(attempt, failure, left == 1, waits);
    }
  }

  /** Frees all that an unfinished failover holds. */
  public void abandon() {
    if (attempt != null) {
      attempt.abandon();
    }
    attempt = null;
  }

  private @Nullable Link tryHop(HopAttempt current, Waits waits) throws IOException {
    Link link = current.advance(waits);
    if (link == null) {
      Upstream proxy = current.proxy;
      if (!probed && proxy != null && waits.isWithin(deadline, reservedNanos + attemptNanos / 2)) {
        probed = true;
        HopAttempt own = new HopAttempt(call, reporter, upstreams.workers, proxy, true, null);
        new HealthProbe(proxy, own, Math.max(attemptNanos / 2, FAIR_NANOS)).start(upstreams.loop);
      }
      return null;
    }
    attempt = null;
    if (current.proxy != null) {
      current.proxy.health.answered();
    }
    return link;
  }

  private void failed(HopAttempt current, RouteFailure failure, boolean last, Waits waits)
      throws IOException {
    current.abandon(waits);
    attempt = null;
    if (app != null && !app.isOpen()) {
      // The app closed its socket under us, which says nothing about the proxy.
      throw failure;
    }
    if (current.proxy != null
        && failure.kind == Kind.DEAD
        && !redialled
        && deadline.standstills() != standstills) {
      // The JVM was suspended: the proxy may have timed out, or the network changed. Retry once.
      redialled = true;
      return;
    }
    reporter.stepFailed(failure);
    boolean refused =
        (failure.kind == Kind.REFUSED || failure.kind == Kind.LOCAL) && current.proxy != null;
    if (current.proxy != null && !refused && isProxysFault(failure)) {
      current.proxy.died();
    } else if (current.proxy != null && !refused) {
      current.proxy.health.failedFor(call.destination);
    }
    if (last || refused) {
      throw failures.isEmpty() ? failure : Failures.after(failures, failure);
    }
    reporter.note(failure.getMessage(), "; trying the next in the list");
    failures.add(failure);
  }

  /**
   * Only failures up to TLS count: later ones may be the site's. Not if the app bound the socket.
   */
  private boolean isProxysFault(RouteFailure failure) {
    return failure.step().compareTo(Step.TLS) <= 0
        && call.localAddress == null
        && (failure.kind != Kind.TIMED_OUT || attemptNanos >= FAIR_NANOS);
  }

  /** A proxy that lately gave no answer goes to the end: it is tried only if all else fails. */
  private List<Hop> healthyFirst() {
    List<Hop> healthy = new ArrayList<>();
    List<Hop> skipped = new ArrayList<>();
    for (Hop hop : listed) {
      ProxyUrl url = hop.proxy();
      (url != null && upstreams.of(url).health.isSkipped(call.destination) ? skipped : healthy)
          .add(hop);
    }
    healthy.addAll(skipped);
    return healthy;
  }
}
