package proxyagent.cli.attach;

import java.io.File;
import java.util.Map;
import picocli.CommandLine.Command;
import proxyagent.cli.common.Failure;
import proxyagent.cli.common.Terminal;

@Command(
    name = "detach",
    customSynopsis = "java -jar proxyagent.jar detach PID",
    description = "Makes a JVM's new connections go direct again. Open ones are left alone.",
    footer = {"%nExample:", "  java -jar proxyagent.jar detach GradleDaemon"})
public final class DetachCommand extends TargetCommand {
  public DetachCommand(File jar) {
    super(jar);
  }

  @Override
  public Integer call() throws Failure {
    Map<String, Object> reply = ask("detach");
    Terminal.say(
        Boolean.TRUE.equals(reply.get("wasActive"))
            ? "detached from JVM " + reply.get("pid") + "; its new connections go direct"
            : "the agent was not active in JVM " + reply.get("pid"));
    return 0;
  }
}
