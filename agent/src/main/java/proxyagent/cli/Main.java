package proxyagent.cli;

import java.io.File;
import java.io.IOException;
import java.util.function.ToIntFunction;
import java.util.jar.Attributes;
import java.util.jar.JarFile;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Help;
import picocli.CommandLine.MissingParameterException;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.OverwrittenOptionException;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.UnmatchedArgumentException;
import proxyagent.cli.attach.AttachCommand;
import proxyagent.cli.attach.DetachCommand;
import proxyagent.cli.attach.StatusCommand;
import proxyagent.cli.common.Failure;
import proxyagent.cli.common.Subcommand;
import proxyagent.cli.common.Terminal;
import proxyagent.cli.doctor.DoctorCommand;
import proxyagent.cli.setup.SetupCommand;
import proxyagent.config.ConfigException;
import proxyagent.config.OptionErrors;
import proxyagent.jvm.Immutable;
import proxyagent.start.Installation;

/** The command-line tool. It exits with 0 for success, 1 for failure and 2 for wrong use. */
@Command(
    name = "proxyagent",
    mixinStandardHelpOptions = true,
    customSynopsis = "java -jar proxyagent.jar COMMAND [OPTIONS]",
    description = "Takes any JVM program through a proxy.",
    footer = {
      "%nExample:",
      "  export https_proxy=http://user:password@proxy.example:3128",
      "  java -jar proxyagent.jar doctor https://example.com/",
      "  java -javaagent:proxyagent.jar -jar app.jar"
    })
public final class Main implements ToIntFunction<String[]> {
  private final File jar;

  public Main(File jar) {
    this.jar = jar.getAbsoluteFile();
  }

  @Override
  public int applyAsInt(String[] args) {
    // JAVA_TOOL_OPTIONS may have given this JVM the agent too, with other settings.
    Installation.detach();
    CommandLine tool = new CommandLine(this);
    tool.getCommandSpec().versionProvider(() -> new String[] {"proxyagent " + version()});
    for (Subcommand command :
        Immutable.list(
            new SetupCommand(jar),
            new RunCommand(jar),
            new ServeCommand(),
            new AttachCommand(jar),
            new DetachCommand(jar),
            new StatusCommand(jar),
            new RouteCommand(),
            new DoctorCommand())) {
      tool.addSubcommand(command.commandLine());
    }
    // An argument such as @args is for the command that run starts, so picocli must not expand it.
    tool.setExpandAtFiles(false)
        .setColorScheme(Help.defaultColorScheme(Terminal.ansi()))
        .setParameterExceptionHandler(Main::wrongUse)
        .setExecutionExceptionHandler(Main::failed);
    if (args.length == 0) {
      tool.usage(System.err, Help.Ansi.OFF);
      return ExitCode.USAGE;
    }
    return tool.execute(args);
  }

  private String version() throws IOException {
    try (JarFile file = new JarFile(jar)) {
      return file.getManifest()
          .getMainAttributes()
          .getValue(Attributes.Name.IMPLEMENTATION_VERSION);
    }
  }

  private static int failed(Exception e, CommandLine command, ParseResult parsed) throws Exception {
    if (!(e instanceof Failure || e instanceof ConfigException || e instanceof IOException)) {
      throw e;
    }
    Terminal.complain(String.valueOf(e.getMessage()));
    return e instanceof ConfigException ? ExitCode.USAGE : ExitCode.SOFTWARE;
  }

  /** Picocli's own messages quote the arguments, which may hold a password. */
  private static int wrongUse(ParameterException e, String[] args) {
    CommandLine command = e.getCommandLine();
    String cause;
    if (e instanceof UnmatchedArgumentException) {
      cause = describe((UnmatchedArgumentException) e, command.getParent() == null);
    } else if (e instanceof MissingParameterException
        && !((MissingParameterException) e).getMissing().isEmpty()) {
      ArgSpec missing = ((MissingParameterException) e).getMissing().get(0);
      cause =
          missing.isOption()
              ? ((OptionSpec) missing).longestName() + " needs a value"
              : missing.paramLabel() + " is missing";
    } else if (e instanceof OverwrittenOptionException
        && ((OverwrittenOptionException) e).getOverwritten() instanceof OptionSpec) {
      OptionSpec option = (OptionSpec) ((OverwrittenOptionException) e).getOverwritten();
      cause = option.longestName() + " is given twice";
    } else {
      cause = "the arguments cannot be read";
    }
    String name = command.getParent() == null ? "" : command.getCommandName() + " ";
    Terminal.complain(cause + "; see " + name + "--help");
    return ExitCode.USAGE;
  }

  private static String describe(UnmatchedArgumentException e, boolean expectsCommand) {
    String word = e.getUnmatched().isEmpty() ? "" : e.getUnmatched().get(0).split("=", 2)[0];
    if (!word.matches(expectsCommand ? "[-_a-zA-Z]+" : "--[-_a-zA-Z]+")) {
      return expectsCommand ? "a command must come first" : "there is an unexpected argument";
    }
    CommandLine.Model.CommandSpec spec = e.getCommandLine().getCommandSpec();
    String guess =
        OptionErrors.nearest(
            word, expectsCommand ? spec.subcommands().keySet() : spec.optionsMap().keySet());
    return (word.startsWith("-") ? "unknown option " : "unknown command ")
        + word
        + (guess == null ? "" : " (did you mean " + guess + "?)");
  }
}
