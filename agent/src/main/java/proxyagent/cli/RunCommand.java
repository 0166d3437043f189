package proxyagent.cli;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import proxyagent.children.ChildEnvironment;
import proxyagent.children.ChildLaunch;
import proxyagent.cli.common.Failure;
import proxyagent.cli.common.Signals;
import proxyagent.cli.common.Subcommand;
import proxyagent.cli.common.Terminal;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.gateway.ToolVariables;
import proxyagent.jdk.Jdk;
import proxyagent.start.Installation;

@Command(
    name = "run",
    customSynopsis = "java -jar proxyagent.jar run [OPTIONS] -- COMMAND...",
    description =
        "Runs a command so that each JVM under it has the agent. With --children all, other programs get through too.",
    footer = {
      "%nExample:",
      "  java -jar proxyagent.jar run --proxy http://proxy.example:3128 -- mvn verify"
    })
final class RunCommand extends Subcommand {
  private final File jar;

  @Parameters(
      paramLabel = "COMMAND",
      arity = "1..*",
      description = "The command and its arguments. Its exit code becomes this one's.")
  List<String> command = new ArrayList<>();

  RunCommand(File jar) {
    this.jar = jar;
  }

  @Override
  public CommandLine commandLine() {
    return super.commandLine().setStopAtPositional(true);
  }

  @Override
  public Integer call() throws ConfigException, Failure, InterruptedException {
    Settings settings = settings();
    ProcessBuilder builder =
        new ProcessBuilder(Jdk.WINDOWS ? WindowsCommand.resolve(command) : command).inheritIO();
    if (settings.allChildren()) {
      Installation.routeForGateway(settings);
    }
    Map<String, String> own = System.getenv();
    ChildEnvironment childEnvironment =
        new ChildEnvironment(settings, own, jar, () -> ToolVariables.forChild(settings, own));
    String obstacle = ChildLaunch.request(childEnvironment, jar, builder);
    if (obstacle != null) {
      Terminal.complain("the command is not proxied: " + obstacle);
    }
    if (!asksForSomething(settings)) {
      Terminal.complain("no proxy is set, so connections go direct; set https_proxy or --proxy");
    }
    Signals signals = Signals.catchAll();
    try {
      Process child = builder.start();
      signals.passTo(child);
      return child.waitFor();
    } catch (IOException e) {
      String cause = String.valueOf((e.getCause() != null ? e.getCause() : e).getMessage());
      // The word may be an assignment, as in run -- https_proxy=... mvn.
      String name = command.get(0).replaceFirst("(?s)=.*", "=...");
      throw new Failure("cannot run " + name + " (" + cause + "); check its name and PATH", e);
    }
  }
}
