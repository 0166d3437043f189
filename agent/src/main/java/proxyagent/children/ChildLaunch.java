package proxyagent.children;

import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;

/**
 * The command and environment of one new process, with the agent added. It works on copies, so the
 * app's {@link ProcessBuilder} stays as it was.
 */
public final class ChildLaunch {
  private final ChildEnvironment childEnvironment;
  private final File jar;
  private final String[] command;
  private final @Nullable String directory;
  private final ChildProgram program;
  private final List<String> options;

  /** Whether the user asked for the agent in this very process, as with {@code run}. */
  private final boolean requested;

  public ChildLaunch(
      ChildEnvironment childEnvironment, File jar, String[] command, @Nullable String directory) {
    this(childEnvironment, jar, command, directory, false);
  }

  private ChildLaunch(
      ChildEnvironment childEnvironment,
      File jar,
      String[] command,
      @Nullable String directory,
      boolean requested) {
    this.requested = requested;
    this.childEnvironment = childEnvironment;
    this.jar = jar;
    this.command = command;
    this.directory = directory;
    this.program = new ChildProgram(command[0], directory);
    if (program.isJava()) {
      options =
          Immutable.list(command).subList(1, ChildOptions.endOfOptions(Immutable.list(command)));
    } else {
      options = program.isJdkTool() ? ChildOptions.ofTool(command) : Immutable.list();
    }
  }

  /**
   * Edits the builder of a command that the user has named. The agent is left out only where it is
   * sure to do harm.
   *
   * @return why it was left out, or null
   */
  public static @Nullable String request(
      ChildEnvironment childEnvironment, File jar, ProcessBuilder builder) throws ConfigException {
    ChildLaunch launch =
        new ChildLaunch(
            childEnvironment, jar, builder.command().toArray(new String[0]), null, true);
    String obstacle = launch.prepare(builder.environment());
    builder.command(launch.withFlag(builder.environment()));
    return obstacle;
  }

  /** Null means to inherit, which also passes on what native code has set since the JVM started. */
  public @Nullable Map<String, String> environment(@Nullable Map<String, String> given) {
    Map<String, String> environment = copy(given);
    try {
      String obstacle = prepare(environment);
      if (obstacle != null) {
        Log.warnOnce(
            "child " + command[0], "the child {} is not proxied: {}", command[0], obstacle);
      }
    } catch (ConfigException e) {
      warn(e.getMessage());
    }
    return given == null && environment.equals(copy(null)) ? null : environment;
  }

  /** The command, given the child's final environment. */
  public String[] command(Map<String, String> environment) {
    try {
      return withFlag(environment);
    } catch (ConfigException e) {
      warn(e.getMessage());
      return command;
    }
  }

  /** Returns why the agent was left out, or null. */
  private @Nullable String prepare(Map<String, String> environment) throws ConfigException {
    String obstacle = obstacle(environment);
    boolean leftOut = obstacle != null || isJarGone();
    boolean gateway = !takesFlag() && childEnvironment.addGateway(environment);
    if (leftOut || takesFlag()) {
      if (!leftOut || requested || gateway) {
        childEnvironment.addSettings(environment);
      }
      childEnvironment.removeInheritedAgent(environment);
    } else if (!childEnvironment.isRestricted(environment) || program.isShellOrScript()) {
      // Any program may start a JVM, but a binary with a stripped environment gets no password.
      childEnvironment.prepare(environment);
    }
    if (isBazel()) {
      SettingsFile.moveOutOf(environment);
    }
    return obstacle;
  }

  private String[] withFlag(Map<String, String> environment) throws ConfigException {
    boolean inEnvironment = childEnvironment.listsAgent(environment);
    boolean needsFlag = isBazel() ? inEnvironment : takesFlag() && !inEnvironment && !listsAgent();
    if (!needsFlag || obstacle(environment) != null || isJarGone()) {
      return command;
    } else if (isBazel()) {
      return Bazel.withAgent(Arrays.asList(command), jar).toArray(new String[0]);
    }
    List<String> words = new ArrayList<>(Immutable.list(command));
    words.add(1, (program.isJava() ? "" : "-J") + ChildEnvironment.flag(jarForCommand()));
    return words.toArray(new String[0]);
  }

  private boolean isBazel() {
    return Bazel.isStartedBy(Arrays.asList(command));
  }

  /** On the command line, the flag causes no "Picked up JAVA_TOOL_OPTIONS" on stderr. */
  private boolean takesFlag() {
    return !requested && (program.isJava() || program.isJdkTool());
  }

  /** Why the flag could keep the child from starting, or null. */
  private @Nullable String obstacle(Map<String, String> environment) {
    String obstacle =
        requested
            ? program.fatalObstacle()
            : options.stream()
                .filter(option -> ChildOptions.conflicts(option) && !listsAgent())
                .map(option -> "with " + option + " a -javaagent could keep it from starting")
                .findFirst()
                .orElse(program.obstacle());
    return obstacle != null || (listsAgent() && !requested)
        ? obstacle
        : ClassArchives.obstacle(program, Immutable.list(command), environment, directory);
  }

  private boolean isJarGone() {
    boolean gone = !jar.isFile();
    if (gone) {
      warn(jar + " is gone; keep it in place while the program runs");
    }
    return gone;
  }

  private static void warn(@Nullable String cause) {
    Log.warnOnce("children", "JVMs that this program starts may not be proxied: {}", cause);
  }

  /** Whether the command has the flag. Adding a second is harmless: the agent installs once. */
  private boolean listsAgent() {
    return options.stream().anyMatch(childEnvironment::isAgent);
  }

  /** The flag cannot hold a '=', as in a CI folder "os=linux"; a relative path may avoid it. */
  private File jarForCommand() {
    if (!jar.getPath().contains("=")) {
      return jar;
    }
    try {
      File from = new File(directory == null ? "" : directory).getCanonicalFile();
      return from.toPath().relativize(jar.getCanonicalFile().toPath()).toFile();
    } catch (IOException | IllegalArgumentException e) {
      return jar;
    }
  }

  /**
   * Copies into the JDK's own map class, which ProcessImpl requires. Inherited entries are not put
   * again, since only the originals keep bytes that the locale cannot decode.
   */
  private static Map<String, String> copy(@Nullable Map<String, String> given) {
    Map<String, String> copy = new ProcessBuilder().environment();
    if (given != null) {
      Map<String, String> missing = new HashMap<>(given);
      copy.entrySet().removeIf(entry -> !missing.remove(entry.getKey(), entry.getValue()));
      copy.putAll(missing);
    }
    return copy;
  }
}
