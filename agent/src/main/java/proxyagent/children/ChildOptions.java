package proxyagent.children;

import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import proxyagent.jvm.Immutable;

/** Finds the JVM options in a child's command, and tells which of them rule the agent out. */
public final class ChildOptions {
  private static final Pattern TAKES_NEXT_WORD =
      Pattern.compile(
          "-cp|-classpath|-p|--source|--[a-z-]+-(path|modules?|opens|exports|reads|access)");

  /** With any of these, {@code -javaagent} can keep a JVM from starting. */
  private static final Pattern CONFLICTS =
      Pattern.compile(
          // Most such loaders cannot take an agent's jar.
          "-Djava\\.system\\.class\\.loader=.*"
              // The child's policy grants the agent nothing.
              + "|-Djava\\.security\\.manager(=(?!(dis)?allow$).*)?");

  private ChildOptions() {}

  /** The index where {@code java}'s options end: at the main class, or at an argument file. */
  public static int endOfOptions(List<String> words) {
    int i = 1;
    while (i < words.size() && words.get(i).matches("(?s)-(?!-module=).*")) {
      i += TAKES_NEXT_WORD.matcher(words.get(i)).matches() ? 2 : 1;
    }
    return Math.min(i, words.size());
  }

  /** The JVM options of a JDK tool, without their {@code -J}. */
  static List<String> ofTool(String[] command) {
    return Immutable.list(command).stream()
        .filter(word -> word.startsWith("-J"))
        .map(word -> word.substring(2))
        .collect(Collectors.toList());
  }

  static boolean conflicts(String option) {
    return CONFLICTS.matcher(option).matches();
  }
}
