package proxyagent.cli.attach;

import java.io.File;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import proxyagent.cli.common.Failure;
import proxyagent.cli.common.Json;
import proxyagent.cli.common.Subcommand;
import proxyagent.cli.common.Terminal;
import proxyagent.config.ConfigException;
import proxyagent.config.ProxyList;
import proxyagent.config.Settings;
import proxyagent.config.ShownSetting;
import proxyagent.config.Variables;

@Command(
    name = "attach",
    customSynopsis = "java -jar proxyagent.jar attach [OPTIONS] [PID]",
    description = "Proxies a running JVM's new connections, by this shell's variables and options.",
    footer = {
      "%nExample:",
      "  https_proxy=http://proxy.example:3128 java -jar proxyagent.jar attach GradleDaemon"
    })
public final class AttachCommand extends Subcommand {
  private final File jar;

  @Parameters(
      paramLabel = "PID",
      arity = "0..1",
      description =
          "A pid, or a unique part of a main class or jar name. Without it, lists the JVMs.")
  @Nullable String jvm;

  public AttachCommand(File jar) {
    this.jar = jar;
  }

  @Override
  public Integer call() throws ConfigException, Failure {
    if (jvm == null) {
      List<JavaProcess> all = JavaProcess.all();
      all.forEach(process -> Terminal.say(process.pid + " " + process.name));
      if (all.isEmpty()) {
        Terminal.complain("no other JVM is running");
      }
      return 0;
    }
    TargetJvm target = new TargetJvm(jvm);
    Settings settings = settings();
    checkUsable(settings);
    settings.warnings().forEach(Terminal::complain);
    Map<String, Object> reply =
        target.ask(
            jar,
            Json.object(
                "command",
                "attach",
                "variables",
                settings.asVariables(),
                "ways",
                Variables.dependOnThisJvm(settings) ? null : Variables.forChild(settings),
                "settings",
                settings.shown().stream().map(ShownSetting::asMap).collect(Collectors.toList())));
    Terminal.say(
        "attached to JVM " + target.pid() + "; its new connections follow these settings:");
    StatusCommand.printSettings(reply);
    return 0;
  }

  /** A missing or mistyped proxy in this shell must not break a running program. */
  private static void checkUsable(Settings settings) throws Failure {
    if (!asksForSomething(settings)) {
      throw new Failure("no proxy is set in this shell; set https_proxy or give --proxy");
    }
    for (ProxyList list :
        new ProxyList[] {settings.httpsProxy(), settings.httpProxy(), settings.allProxy()}) {
      String error = list == null ? null : list.error();
      if (error != null) {
        throw new Failure(error);
      }
    }
  }
}
