package proxyagent.cli.setup;

import java.io.File;
import java.nio.charset.Charset;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import proxyagent.children.ToolOptions;
import proxyagent.cli.common.Failure;

/**
 * The option that loads the installed jar. It has no argument: {@code system} travels in a variable
 * of its own, so that the commands see it too, and a JVM's own {@code -javaagent} can add to it.
 */
final class AgentFlag {
  static final String VARIABLE = "JAVA_TOOL_OPTIONS";
  static final String SYSTEM = "PROXYAGENT_SYSTEM";
  static final Charset PATH_CHARSET =
      Charset.forName(System.getProperty("sun.jnu.encoding", "UTF-8"));

  private AgentFlag() {}

  /** As it is written in the variable. */
  static String of(Path jar) {
    return ToolOptions.quote("-javaagent:" + jar);
  }

  /** Whether the variable's value loads this jar, with or without an argument. */
  static boolean isIn(@Nullable String options, Path jar) {
    return ToolOptions.split(options).stream()
        .anyMatch(word -> (word.meaning + "=").startsWith("-javaagent:" + jar + "="));
  }

  /** Refuses a path with which a JVM would abort at start. */
  static void check(Path jar, String variable) throws Failure {
    String path = jar.toString();
    if (path.contains("=")
        || path.contains(File.pathSeparator)
        || path.codePoints().anyMatch(c -> c < ' ' || Character.isSupplementaryCodePoint(c))
        || (File.separatorChar == '\\' && !isAscii(jar))) {
      throw new Failure(
          "a JVM cannot load an agent from "
              + path
              + "; run setup with "
              + variable
              + " set to a folder of yours whose path is ASCII, without = or "
              + File.pathSeparator);
    }
  }

  static boolean isAscii(Path path) {
    return path.toString().chars().allMatch(c -> c < 128);
  }
}
