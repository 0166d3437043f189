package proxyagent.engine.connect;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.RouteFailure.Kind;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.io.BlockingStep;
import proxyagent.io.Waits;
import proxyagent.jvm.Deadline;
import proxyagent.pac.Evaluation;
import proxyagent.pac.PacScript;
import proxyagent.rules.Destination;
import proxyagent.rules.Hop;

/** Asks the PAC script for a call's hops. No thread waits for the answer. */
public final class PacQuery {
  private final Call call;
  private final Reporter reporter;
  private final PacScript script;
  private @Nullable BlockingStep<List<Hop>> step;

  public PacQuery(Call call, Reporter reporter, PacScript script) {
    this.call = call;
    this.reporter = reporter;
    this.script = script;
  }

  /** Returns null while it waits. */
  public @Nullable List<Hop> advance(Deadline deadline, Waits waits) throws RouteFailure {
    Destination to = call.route.asKnown(call.destination);
    List<Hop> hops = step == null ? script.cached(to) : null;
    try {
      if (hops == null && step == null) {
        Evaluation asked = script.ask(to);
        step = new BlockingStep<>(asked::whenDone, asked::hops);
      }
      hops = step != null && step.isDone(waits) ? step.result() : hops;
    } catch (IOException e) {
      throw reporter.stepFailed(Failures.noRoute(call, Step.PAC, Kind.REFUSED, e.getMessage()));
    }
    if (hops != null) {
      String absence = script.absence();
      reporter.passed(Step.PAC, absence == null ? hops.toString() : hops + ", since " + absence);
    } else if (waits.hasReached(deadline)) {
      String why = "timed out, waiting for the PAC script; check pac";
      throw reporter.stepFailed(Failures.noRoute(call, Step.PAC, Kind.TIMED_OUT, why));
    }
    return hops;
  }
}
