package proxyagent.engine.connect;

import java.net.InetAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.log.Log;
import proxyagent.log.LogLevel;
import proxyagent.log.Statistics;
import proxyagent.rules.Destination;
import proxyagent.rules.Networks;

/** Reports one connection's route and failures to the log, {@code status} and the doctor. */
public final class Reporter {
  private final Destination destination;
  private final Statistics statistics;
  private final @Nullable Trace trace;
  private final boolean forGateway;
  private String way = Statistics.DIRECT;
  private String reason;
  private @Nullable String told;
  private boolean appLogsIn;

  public Reporter(Call call, Statistics statistics, @Nullable Trace trace) {
    this.destination = call.destination;
    this.reason = call.route.reason();
    this.statistics = statistics;
    this.trace = trace;
    this.forGateway = call.isForGateway();
  }

  /** Whether anyone listens to {@link #passed}, so that its detail is worth building. */
  public boolean isTraced() {
    return trace != null;
  }

  public void passed(Step step, String detail) {
    if (trace != null) {
      trace.passed(step, detail);
    }
  }

  RouteFailure stepFailed(RouteFailure failure) {
    if (trace != null) {
      trace.failed(failure);
    }
    return failure;
  }

  /** Counts and logs a failure; {@code follows} is appended to the log line. */
  public void note(@Nullable String message, String follows) {
    statistics.failed(String.valueOf(message));
    Log.info("{}{}", message, follows);
  }

  /** Tells of a failure that no exception can carry to the app, once for each {@code kind}. */
  public void warn(String kind, RouteFailure failure) {
    if (appLogsIn && failure.step() == Step.LOGIN) {
      return;
    }
    statistics.failed(String.valueOf(stepFailed(failure).getMessage()));
    if (forGateway) {
      // It serves many programs, perhaps for weeks.
      Log.warnUnlessRecent(kind + " " + destination, "{}", failure.getMessage());
    } else if (trace == null) {
      Log.warnOnce(kind, "{}", failure.getMessage());
    }
  }

  /** The proxy refused the destination. Suggests no_proxy if its address is private. */
  public void proxyRefused(Call call) {
    List<InetAddress> here = call.addresses();
    if (trace == null && !here.isEmpty() && Networks.isPrivate(here.get(0))) {
      Log.warnOnce(
          "private",
          "the proxy did not reach {}, whose address is private here ({}); to go direct, add {} to"
              + " no_proxy",
          destination,
          here.get(0).getHostAddress(),
          destination.host());
    }
  }

  /** The app knows of the proxy and may answer a 407 itself, so that is no failure. */
  public void leaveLoginToApp() {
    appLogsIn = true;
  }

  public boolean isLoginLeftToApp() {
    return appLogsIn;
  }

  /** Replaces the reason that is logged, when the connection takes another route than planned. */
  public synchronized void overrule(String why) {
    reason = why;
  }

  /** Records whether the link is direct, a tunnel or forwarding, for {@link #tellWay}. */
  public synchronized Reporter took(Link link) {
    way = link.proxy == null ? Statistics.DIRECT : link.proxy.way(link.forwards);
    return this;
  }

  /** Counts and logs the connection's route, once, and again if the route changes. */
  public synchronized void tellWay() {
    if (!way.equals(told)) {
      told = way;
      statistics.connected(way);
      if (Log.enabled(LogLevel.INFO)) {
        Log.info("{} {}: {}", destination, way, reason);
      }
    }
  }
}
