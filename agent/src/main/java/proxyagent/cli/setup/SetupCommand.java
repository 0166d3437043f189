package proxyagent.cli.setup;

import java.io.BufferedReader;
import java.io.File;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import proxyagent.children.InheritedSettings;
import proxyagent.cli.common.Failure;
import proxyagent.cli.common.Subcommand;
import proxyagent.cli.common.Terminal;
import proxyagent.config.ConfigException;
import proxyagent.config.Environment;
import proxyagent.config.Option;
import proxyagent.config.PacFallback;
import proxyagent.config.Settings;
import proxyagent.jvm.Immutable;
import proxyagent.start.Preflight;
import proxyagent.system.Jna;
import proxyagent.system.SystemSettings;

@Command(
    name = "setup",
    customSynopsis = "java -jar proxyagent.jar setup [--yes] [--undo]",
    description = "Gives every JVM of this user the agent, with the system's proxy settings.",
    footer = {"%nExample:", "  java -jar proxyagent.jar setup"})
public final class SetupCommand extends Subcommand {
  private final File jar;

  @CommandLine.Option(
      names = {"-y", "--yes"},
      description = "Ask nothing.")
  boolean yes;

  @CommandLine.Option(names = "--undo", description = "Take it all back.")
  boolean undo;

  public SetupCommand(File jar) {
    this.jar = jar;
  }

  @Override
  protected boolean usesOptions() {
    return false;
  }

  @Override
  public Integer call() throws ConfigException, Failure, IOException {
    if (!given().isEmpty()) {
      throw new ConfigException(
          "setup stores no settings, so it takes no --"
              + given().keySet().iterator().next()
              + "; put that in a PROXYAGENT_ variable or a config file");
    }
    Changes changes = plan();
    if (!undo) {
      show("Found:", found());
    }
    List<String> steps =
        changes.steps().stream().map(step -> step.description).collect(Collectors.toList());
    show("Changes:", steps.isEmpty() ? Immutable.list("none") : steps);
    changes.notes().forEach(Terminal::say);
    if (!undo && !steps.isEmpty()) {
      Terminal.say("Each JVM will then get the agent with system=true, and will print the line");
      Terminal.say(
          "\"Picked up JAVA_TOOL_OPTIONS: ...\" on stderr. setup --undo takes it all back.");
    }
    if (!yes && !Terminal.canAsk()) {
      Terminal.complain("there is no terminal to ask on, so nothing was changed; add --yes");
      return ExitCode.USAGE;
    }
    if (steps.isEmpty()) {
      Terminal.say(undo ? "There is nothing to undo." : "It is set up already.");
      return ExitCode.OK;
    }
    if (!yes && !agrees()) {
      Terminal.say("Nothing was changed.");
      return ExitCode.SOFTWARE;
    }
    changes.apply();
    Terminal.say(
        undo
            ? "Undone. JVMs that are running keep the agent until they end."
            : "Done. New terminals have the agent; IDEs have it after your next login.");
    return ExitCode.OK;
  }

  private Changes plan() throws Failure {
    try {
      Setup setup = forThisSystem();
      return undo ? setup.undo() : setup.install(Files.readAllBytes(jar.toPath()));
    } catch (InvalidPathException e) {
      throw new Failure(
          "this locale cannot name " + e.getInput() + "; run setup with LC_ALL=C.UTF-8", e);
    } catch (IOException e) {
      throw new Failure(
          "cannot read what is there (" + Changes.cause(e) + "), so nothing was changed", e);
    }
  }

  private static Setup forThisSystem() throws Failure, IOException {
    if (File.separatorChar == '/') {
      return new UnixSetup(System.getenv());
    }
    Jna.load();
    return new WindowsSetup();
  }

  /** Describes the settings that JVMs will get. An invalid one fails here, before any change. */
  private static List<String> found() throws ConfigException {
    Settings settings =
        Settings.load(
            Collections.singletonMap("system", "true"),
            InheritedSettings.resolve(Environment.read()),
            System.getProperties());
    Preflight.check(settings);
    Settings system = SystemSettings.alone();
    List<String> lines = new ArrayList<>(system.warnings());

    Stream.concat(system.shown().stream(), settings.shown().stream())
        .filter(setting -> !setting.name.equals("system"))
        .forEach(setting -> lines.add(setting.toString()));
    lines.addAll(settings.warnings());
    if (!settings.followsSystem()) {
      lines.add("the proxy from this shell goes before the system's");
    } else if (system.get(Option.PAC) != null && settings.pacFallback() == PacFallback.FAIL) {
      lines.add(
          "where that script is out of reach, as at home, connections will fail;"
              + " to go direct then, set PROXYAGENT_PAC_FALLBACK=direct");
    }
    // Its value may hold a password.
    if (!System.getenv().getOrDefault(AgentFlag.VARIABLE, "").isEmpty()) {
      lines.add(AgentFlag.VARIABLE + " is set, and keeps what it holds");
    }
    return lines;
  }

  private static void show(String heading, List<String> lines) {
    Terminal.say(heading);
    lines.forEach(line -> Terminal.say("  " + line));
  }

  private static boolean agrees() throws IOException {
    System.out.print("Go ahead? [y/N] ");
    System.out.flush();
    String answer =
        new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8)).readLine();
    return answer != null && answer.trim().matches("(?i)y|yes");
  }
}
