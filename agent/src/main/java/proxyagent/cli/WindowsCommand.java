package proxyagent.cli;

import java.io.File;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/** Reads a command as cmd does. Java finds only .exe files, and mvn and gradlew are scripts. */
final class WindowsCommand {
  /** Those of PATHEXT that Windows can start with no other program's help. */
  private static final List<String> ENDINGS = Immutable.list(".com", ".exe", ".bat", ".cmd");

  private WindowsCommand() {}

  /** Replaces the program's name by its path, or changes nothing if it is not found. */
  static List<String> resolve(List<String> words) {
    File program = find(words.get(0));
    if (program == null) {
      return words;
    }
    boolean script = program.getName().matches("(?i).*\\.(bat|cmd)");
    List<String> resolved = new ArrayList<>();
    resolved.add(program.getAbsolutePath());
    for (String word : words.subList(1, words.size())) {
      // A script's line is read by cmd again, and Java quotes only for white space.
      boolean special = script && word.matches("[^\"]*[&|<>^][^\"]*");
      resolved.add(special ? '"' + word + '"' : word);
    }
    return resolved;
  }

  private static @Nullable File find(String name) {
    boolean hasEnding = ENDINGS.stream().anyMatch(name.toLowerCase(Locale.ROOT)::endsWith);
    for (String candidate : candidates(name)) {
      for (String ending : hasEnding ? Immutable.list("") : ENDINGS) {
        if (new File(candidate + ending).isFile()) {
          return new File(candidate + ending);
        }
      }
    }
    return null;
  }

  private static List<String> candidates(String name) {
    List<String> candidates = new ArrayList<>();
    boolean hasFolder = new File(name).getParent() != null;
    if (hasFolder || System.getenv("NoDefaultCurrentDirectoryInExePath") == null) {
      candidates.add(name);
    }
    String path = hasFolder ? null : System.getenv("PATH");
    for (String folder : path == null ? new String[0] : path.replace("\"", "").split(";", -1)) {
      if (!folder.isEmpty()) {
        candidates.add(new File(folder, name).getPath());
      }
    }
    return candidates;
  }
}
