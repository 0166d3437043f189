package proxyagent.cli.doctor;

import java.util.ArrayList;
import java.util.List;
import java.util.TreeMap;
import proxyagent.cli.common.PlannedRoute;
import proxyagent.config.ConfigException;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.names.OwnName;
import proxyagent.rules.Route;
import proxyagent.rules.Router;
import proxyagent.rules.Rule;
import proxyagent.system.SystemSettings;

/** After a failure, points out that the system's settings would have taken another way. */
final class SystemHint {
  private SystemHint() {}

  /** It does not try that way, since the user has not asked to trust that proxy. */
  static void give(PlannedRoute plan, Settings settings, Report report) throws ConfigException {
    Route taken = plan.route;
    if (settings.isFromSystem() || taken.rule() == Rule.LOCAL || taken.rule() == Rule.NO_PROXY) {
      return;
    }
    Settings system = SystemSettings.alone();
    Route other = new Router(system, appsOwnProxy -> false, new OwnName()).route(plan.destination);
    String script = system.get(Option.PAC);
    boolean differs =
        other.kind() == Route.Kind.PROXY
            ? !other.hops().toString().equals(taken.hops().toString())
            // Windows has WPAD on by default, so mention it only if the user has set no proxy.
            : other.kind() == Route.Kind.PAC
                && (script == null
                    ? !settings.hasProxy()
                    : !script.equals(settings.get(Option.PAC)));
    if (differs) {
      StringBuilder detail =
          new StringBuilder("the system has proxy settings for this, which are not in use:");
      system.shown().forEach(setting -> detail.append('\n').append(setting));
      report.warn("system", detail.toString(), fix(settings));
    }
  }

  private static List<String> fix(Settings settings) {
    List<String> lines = new ArrayList<>();
    lines.add(
        settings.hasProxy()
            ? "# To go as the browser does, name no proxy or script of your own, and have system=true:"
            : "# To go as the browser does (system=true; the command setup does this for every JVM):");
    for (String name : new TreeMap<>(System.getenv()).keySet()) {
      if (name.matches("(?i)(https?|ftp|all)_proxy|proxyagent_(proxy|all_proxy|pac)")) {
        lines.add("unset " + name);
      }
    }
    lines.add(Fixes.export(Option.SYSTEM, "true"));
    return lines;
  }
}
