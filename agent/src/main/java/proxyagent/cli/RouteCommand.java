package proxyagent.cli;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import proxyagent.cli.common.Address;
import proxyagent.cli.common.Failure;
import proxyagent.cli.common.Json;
import proxyagent.cli.common.PlannedRoute;
import proxyagent.cli.common.Subcommand;
import proxyagent.cli.common.Terminal;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.engine.Engine;
import proxyagent.rules.Hop;
import proxyagent.rules.Route;
import proxyagent.system.SystemSettings;

@Command(
    name = "route",
    customSynopsis = "java -jar proxyagent.jar route [OPTIONS] URL",
    description =
        "Prints DIRECT or the proxy for a destination, and why. It does not connect there.",
    footer = {"%nExample:", "  java -jar proxyagent.jar route https://example.com/"})
final class RouteCommand extends Subcommand {
  @Parameters(paramLabel = "URL", description = "A URL, or HOST:PORT.")
  String url = "";

  @Option(names = "--json", description = "Print JSON.")
  boolean json;

  @Override
  public Integer call() throws ConfigException, Failure {
    Address address = Address.parse(url);
    Settings settings = SystemSettings.addTo(settings());
    PlannedRoute plan = PlannedRoute.of(address, settings);
    Route route = plan.route;
    settings.warnings().stream()
        .filter(warning -> !warning.equals(route.reason()))
        .forEach(Terminal::complain);
    if (route.kind() == Route.Kind.BROKEN) {
      throw failure(address, route.reason());
    }
    List<String> hops = new ArrayList<>();
    String noScript;
    try (Engine engine = new Engine(settings)) {
      engine.hops(plan.destination, route).forEach(hop -> hops.add(hop.toString()));
      fallbacks(engine, plan, settings).forEach(hop -> hops.add(hop.toString()));
      noScript = engine.absenceOfScript() == null ? "" : "; but " + engine.absenceOfScript();
    } catch (IOException e) {
      throw failure(address, String.valueOf(e.getMessage()));
    }
    if (json) {
      Json.print(
          Json.object(
              "destination", address.toString(),
              "route", hops.get(0),
              "fallbacks", hops.subList(1, hops.size()),
              "rule", route.rule().number(),
              "reason", route.reason() + noScript));
    } else {
      Terminal.say(hops.get(0));
      Terminal.say(plan.why() + noScript);
      hops.stream().skip(1).forEach(hop -> Terminal.say("if that does not answer: " + hop));
    }
    return 0;
  }

  /** A malformed fallback proxy is only a warning, since the route itself is direct. */
  private static List<Hop> fallbacks(Engine engine, PlannedRoute plan, Settings settings) {
    try {
      return engine.fallbacks(plan.destination, plan.route);
    } catch (IOException e) {
      if (!settings.warnings().contains(e.getMessage())) {
        Terminal.complain("there is no fallback: " + e.getMessage());
      }
      return Collections.emptyList();
    }
  }

  private Failure failure(Address address, String message) {
    if (json) {
      Json.print(Json.object("destination", address.toString(), "error", message));
    }
    return new Failure(message);
  }
}
