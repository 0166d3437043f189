package proxyagent.engine;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyUrl;
import proxyagent.engine.RouteFailure.Kind;
import proxyagent.engine.Trace.Step;
import proxyagent.log.Log;
import proxyagent.pac.Evaluation;
import proxyagent.rules.Hop;

/** Opens a link by the first hop of a route that answers, within the call's timeout. */
final class Opening {
  /** The most that one proxy gets while others are left to try. */
  private static final long HOP_NANOS = 10_000_000_000L;

  /** A proxy that had less time than this is not blamed for a timeout. */
  private static final long FAIR_NANOS = 2_000_000_000L;

  private final Call call;
  private final @Nullable Function<Upstream, @Nullable Link> pooled;
  private final @Nullable AppSocket app;
  private final long deadline;
  private final List<RouteFailure> failures = new ArrayList<>();
  private @Nullable List<Hop> hops;
  private @Nullable Errand<List<Hop>> script;
  private @Nullable Leg leg;
  private long legNanos;
  private long legDeadline;
  private boolean probed;

  /**
   * Prepares to open a link.
   *
   * @param hops null to ask the PAC script
   * @param pooled finds an idle link to a proxy, for absolute-form; null to get a tunnel
   * @param app the socket to open it on, where that is possible
   */
  Opening(
      Call call,
      @Nullable List<Hop> hops,
      @Nullable Function<Upstream, @Nullable Link> pooled,
      @Nullable AppSocket app) {
    this.call = call;
    this.hops = hops == null ? null : livingFirst(hops);
    this.pooled = pooled;
    this.app = app;
    this.deadline = System.nanoTime() + call.timeoutNanos;
  }

  /** Returns the link, which the caller then owns, or null while it waits. */
  @Nullable Link advance(Waits waits) throws IOException {
    if (hops == null) {
      call.hops = askScript(waits);
      if (call.hops == null) {
        return null;
      }
      hops = livingFirst(call.hops);
    }
    while (true) {
      ProxyUrl url = hops.get(failures.size()).proxy();
      int left = hops.size() - failures.size();
      if (leg == null) {
        Upstream proxy = url == null ? null : call.engine.upstream(url);
        Link idle = pooled == null || proxy == null ? null : pooled.apply(proxy);
        if (idle != null) {
          return idle;
        }
        long now = System.nanoTime();
        legNanos = left == 1 ? deadline - now : Math.min((deadline - now) / left, HOP_NANOS);
        legDeadline = now + legNanos;
        probed = hops.size() == 1 || call.trace != null;
        leg = new Leg(call, proxy, pooled != null, app);
      }
      RouteFailure failure;
      try {
        if (System.nanoTime() - legDeadline < 0) {
          return tryLeg(leg, waits);
        }
        failure =
            Failures.timedOut(call, url, leg.step(), left == 1 ? call.timeoutNanos : legNanos);
      } catch (IOException e) {
        failure = Failures.of(call, url, leg.step(), e);
      }
      failed(leg, failure, left == 1, waits);
    }
  }

  /** Frees all that an unfinished opening holds. */
  void abandon() {
    if (leg != null) {
      leg.abandon();
    }
    leg = null;
  }

  private @Nullable Link tryLeg(Leg current, Waits waits) throws IOException {
    Link link = current.advance(waits);
    if (link == null) {
      Upstream proxy = current.proxy;
      if (!probed && proxy != null && waits.hasReached(legDeadline - legNanos / 2)) {
        probed = true;
        if (proxy.health.beginProbe()) {
          call.engine
              .mainLoop()
              .start(new HealthProbe(call, proxy, Math.max(legNanos / 2, FAIR_NANOS)));
        }
      }
      waits.until(legDeadline);
      return null;
    }
    leg = null;
    if (current.proxy != null) {
      current.proxy.health.answered();
    }
    return link;
  }

  private void failed(Leg current, RouteFailure failure, boolean last, Waits waits)
      throws IOException {
    leg = null;
    current.abandon(waits);
    if (app != null && !app.watch().isOpen()) {
      // The app closed its socket under us, which says nothing about the proxy.
      throw failure;
    }
    if (call.trace != null) {
      call.trace.failed(failure);
    }
    boolean refused = failure.kind == Kind.REFUSED && current.proxy != null;
    if (current.proxy != null && !refused && isProxysFault(failure)) {
      current.proxy.died();
    } else if (current.proxy != null && !refused) {
      current.proxy.health.failedFor(call.destination);
    }
    if (last || refused) {
      throw failures.isEmpty() ? failure : Failures.after(failures, failure);
    }
    call.engine.statistics.failed(failure);
    Log.info("{}; trying the next in the list", failure.getMessage());
    failures.add(failure);
  }

  /**
   * Once it knows the site, its silence may be the site's. An app's binding may be at fault too.
   */
  private boolean isProxysFault(RouteFailure failure) {
    return failure.step().compareTo(Step.TLS) <= 0
        && call.localAddress == null
        && (failure.kind != Kind.TIMED_OUT || legNanos >= FAIR_NANOS);
  }

  /** A proxy that lately gave no answer goes to the end: it is tried only if all else fails. */
  private List<Hop> livingFirst(List<Hop> listed) {
    if (listed.size() == 1) {
      return listed;
    }
    List<Hop> living = new ArrayList<>();
    List<Hop> skipped = new ArrayList<>();
    for (Hop hop : listed) {
      ProxyUrl url = hop.proxy();
      (url != null && call.engine.upstream(url).health.isSkipped(call.destination)
              ? skipped
              : living)
          .add(hop);
    }
    living.addAll(skipped);
    return living;
  }

  private @Nullable List<Hop> askScript(Waits waits) throws RouteFailure {
    try {
      List<Hop> answer = script == null ? call.engine.cachedPacAnswer(call) : null;
      if (answer == null) {
        script = script != null ? script : evaluation();
        answer = script.isDone(waits) ? script.result() : null;
      }
      if (answer != null) {
        call.passed(Step.PAC, answer.toString());
        return answer;
      }
    } catch (IOException e) {
      throw scriptFailed(Kind.REFUSED, e.getMessage());
    }
    if (System.nanoTime() - deadline >= 0) {
      throw scriptFailed(Kind.TIMED_OUT, "timed out, waiting for the PAC script; check pac");
    }
    waits.until(deadline);
    return null;
  }

  private Errand<List<Hop>> evaluation() {
    // No thread waits: the errand runs once the answer is there.
    Evaluation asked = call.engine.askPac(call);
    return new Errand<>(asked::whenDone) {
      @Override
      List<Hop> work() throws IOException {
        return asked.hops();
      }
    };
  }

  private RouteFailure scriptFailed(Kind kind, @Nullable String why) {
    RouteFailure failure = Failures.noRoute(call, Step.PAC, kind, why);
    if (call.trace != null) {
      call.trace.failed(failure);
    }
    return failure;
  }
}
