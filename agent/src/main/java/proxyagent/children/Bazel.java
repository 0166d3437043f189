package proxyagent.children;

import java.io.File;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import proxyagent.config.ConfigException;

/** Bazel's launcher keeps {@code JAVA_TOOL_OPTIONS} from its JVM, which needs a start-up option. */
public final class Bazel {
  /** Also the names of the released binaries, but not those of tools such as bazel-remote. */
  private static final Pattern NAME =
      Pattern.compile(
          "bazel(isk|w|_nojdk)?(-real|-(\\d|linux|darwin|windows).*)?(\\.(exe|cmd|bat))?");

  /** Bazelisk recognises its own options only as the first argument. */
  private static final Pattern OF_BAZELISK =
      Pattern.compile("--(strict|migrate|print_env|bisect=.*)");

  private Bazel() {}

  /** Whether this command starts Bazel's JVM. {@code --version} does not, and must stand alone. */
  public static boolean isStartedBy(List<String> command) {
    String name = new File(command.get(0)).getName().toLowerCase(Locale.ROOT);
    return NAME.matcher(name).matches()
        && !(command.size() == 2 && command.get(1).equals("--version"));
  }

  /**
   * The command with the agent. The option is the same for all settings, since Bazel restarts its
   * server when one changes. Actions get no agent: they are to see only the variables that they
   * declare, and repository rules inherit it from the build's environment.
   */
  public static List<String> withAgent(List<String> command, File jar) throws ConfigException {
    List<String> words = new ArrayList<>(command);
    int index = words.size() > 1 && OF_BAZELISK.matcher(words.get(1)).matches() ? 2 : 1;
    String flag = ChildEnvironment.flag(jar.getAbsoluteFile());
    words.add(index, "--host_jvm_args=" + flag + "=children=false");
    return words;
  }
}
