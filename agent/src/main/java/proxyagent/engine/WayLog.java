package proxyagent.engine;

import org.jspecify.annotations.Nullable;
import proxyagent.log.Level;
import proxyagent.log.Log;

/** Tells the log and {@code status} which way a connection goes, and again if that changes. */
final class WayLog {
  private final Call call;
  private String way;
  private String reason;
  private @Nullable String told;

  /** Tells nothing yet. */
  WayLog(Call call, Link first) {
    this.call = call;
    this.way = wayOf(first);
    this.reason = call.route.reason();
  }

  /** The app's bytes have shown that the route does not apply, and it goes direct. */
  synchronized void overrule(String why) {
    way = Statistics.DIRECT;
    reason = why;
  }

  synchronized void took(Link link) {
    way = wayOf(link);
    settle();
  }

  /** Tells the way as it stands. */
  synchronized void settle() {
    if (!way.equals(told)) {
      told = way;
      call.engine.statistics.connected(way);
      if (Log.enabled(Level.INFO)) {
        Log.info("{} {}: {}", call.destination, way, reason);
      }
    }
  }

  private static String wayOf(Link link) {
    if (link.proxy == null) {
      return Statistics.DIRECT;
    }
    return link.forwards ? link.proxy.forwardWay : link.proxy.tunnelWay;
  }
}
