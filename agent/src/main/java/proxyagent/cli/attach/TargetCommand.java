package proxyagent.cli.attach;

import java.io.File;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import picocli.CommandLine.Parameters;
import proxyagent.cli.common.Failure;
import proxyagent.cli.common.Subcommand;
import proxyagent.cli.common.Terminal;

/** A command that works on the settings that a JVM already has. */
abstract class TargetCommand extends Subcommand {
  private final File jar;

  @Parameters(
      paramLabel = "PID",
      description = "A pid, or a unique part of a main class or jar name.")
  String jvm = "";

  TargetCommand(File jar) {
    this.jar = jar;
  }

  /** The options are still accepted, so that a script can pass one set to every command. */
  @Override
  public final boolean usesOptions() {
    return false;
  }

  /** The JVM's reply, and its {@code pid}. */
  final Map<String, Object> ask(String command) throws Failure {
    for (String name : given().keySet()) {
      Terminal.complain("--" + name + " has no effect on " + command + "; attach changes settings");
    }
    TargetJvm target = new TargetJvm(jvm);
    Map<String, Object> reply = new LinkedHashMap<>(Collections.singletonMap("pid", target.pid()));
    reply.putAll(target.ask(jar, Collections.singletonMap("command", command)));
    return reply;
  }
}
