package proxyagent.cli.attach;

import java.io.File;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import proxyagent.cli.common.Failure;
import proxyagent.cli.common.Json;
import proxyagent.cli.common.Terminal;
import proxyagent.jvm.Immutable;

@Command(
    name = "status",
    customSynopsis = "java -jar proxyagent.jar status [--json] PID",
    description = "Shows a JVM's proxy settings, hooks, connections and last failures.",
    footer = {"%nExample:", "  java -jar proxyagent.jar status GradleDaemon"})
public final class StatusCommand extends TargetCommand {
  @Option(names = "--json", description = "Print JSON.")
  boolean json;

  public StatusCommand(File jar) {
    super(jar);
  }

  @Override
  public Integer call() throws Failure {
    Map<String, Object> status = ask("status");
    String title = "JVM " + status.get("pid") + " (Java " + status.get("java") + "): the agent is ";
    if (json) {
      Json.print(status);
    } else if (!Boolean.TRUE.equals(status.get("active"))) {
      Terminal.say(title + "not active");
    } else {
      Terminal.say(title + "active, by " + status.get("startedBy"));
      Terminal.say("settings:");
      printSettings(status);
      Terminal.say("hooks:");
      Map<String, String> byState = new TreeMap<>();
      map(status.get("hooks"))
          .forEach((hook, state) -> byState.merge("" + state, "" + hook, (a, b) -> a + ", " + b));
      byState.forEach((state, hooks) -> Terminal.say("  " + state + ": " + hooks));
      if (status.containsKey("connections")) {
        printTraffic(status);
      }
    }
    return 0;
  }

  static void printSettings(Map<String, Object> status) {
    for (Map<?, ?> s : maps(status.get("settings"))) {
      Terminal.say(
          String.format("  %s = %s (from %s)", s.get("name"), s.get("value"), s.get("source")));
    }
  }

  private static void printTraffic(Map<String, Object> status) {
    Map<?, ?> connections = map(status.get("connections"));
    Terminal.say(connections.isEmpty() ? "connections: none yet" : "connections:");
    connections.forEach((route, count) -> Terminal.say("  " + count + " " + route));
    Map<?, ?> pool = map(status.get("pool"));
    Terminal.say("pool: " + pool.get("idle") + " idle, of at most " + pool.get("maxIdle"));
    Terminal.say("failures: " + status.get("failures"));
    for (Map<?, ?> failure : maps(status.get("lastFailures"))) {
      Terminal.say("  " + failure.get("time") + " " + failure.get("message"));
    }
  }

  private static Map<?, ?> map(@Nullable Object value) {
    return value instanceof Map ? (Map<?, ?>) value : Collections.emptyMap();
  }

  private static List<Map<?, ?>> maps(@Nullable Object value) {
    return value instanceof List<?>
        ? ((List<?>) value).stream().<Map<?, ?>>map(StatusCommand::map).collect(Collectors.toList())
        : Immutable.list();
  }
}
