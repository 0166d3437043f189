package proxyagent.children;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Bytes;

/**
 * Tells whether a child writes a class-sharing archive or an AOT cache, or insists on reading one.
 * With an agent it would not start, or would write one that its next run cannot use.
 */
final class ClassArchives {
  private static final Pattern WRITES =
      Pattern.compile(
          "-Xshare:dump|-XX:(ArchiveClassesAtExit|AOTCacheOutput)=.*|-XX:AOTMode=(record|create)"
              + "|-XX:\\+(AutoCreateSharedArchive|RecordDynamicDumpInfo)");

  /** An agent adds this module, and a cache is for one set of modules. */
  private static final Pattern READY_FOR_AGENTS =
      Pattern.compile("(--add-modules=)?(.*,)?java\\.instrument(,.*)?");

  private static final String OPTIONS_FILE = "-XX:VMOptionsFile=";
  private static final int MAX_FILE_BYTES = 1 << 20;

  private ClassArchives() {}

  /** Why this command must not get the agent; null if it may. */
  static @Nullable String obstacle(
      ChildProgram program,
      List<String> command,
      Map<String, String> environment,
      @Nullable String directory) {
    // A wrapper, such as env or timeout, has the command among its words.
    for (int i = 1; !program.isJava() && !program.isJdkTool() && i < command.size(); i++) {
      if (ChildProgram.isJava(command.get(i))) {
        ChildProgram java = new ChildProgram(command.get(i), directory);
        return obstacle(java, command.subList(i, command.size()), environment, directory);
      }
    }
    List<String> options = words(environment.get("JAVA_TOOL_OPTIONS"));
    if (program.isJava()) {
      List<String> words = new ArrayList<>(command);
      if (program.readsLauncherVariable()) {
        words.addAll(1, words(environment.get("JDK_JAVA_OPTIONS")));
      }
      options.addAll(withArgumentFiles(words, directory));
    } else if (program.isJdkTool()) {
      options.addAll(ChildOptions.ofTool(command.toArray(new String[0])));
    }
    options.addAll(words(environment.get("_JAVA_OPTIONS")));
    for (String option : new ArrayList<>(options)) {
      if (option.startsWith(OPTIONS_FILE)) {
        options.addAll(read(option.substring(OPTIONS_FILE.length()), directory));
      }
    }
    for (String option : options) {
      if (WRITES.matcher(option).matches()) {
        return "with "
            + option
            + " it writes an archive, which a -javaagent would prevent or spoil";
      }
    }
    return options.contains("-XX:AOTMode=on")
            && options.stream().noneMatch(option -> READY_FOR_AGENTS.matcher(option).matches())
        ? "with -XX:AOTMode=on a -javaagent could keep it from starting; give it --add-modules=java.instrument, both here and when its cache is made"
        : null;
  }

  /** The options of {@code java}, with the words of each {@code @file} in its place. */
  private static List<String> withArgumentFiles(List<String> words, @Nullable String directory) {
    int end = ChildOptions.endOfOptions(words);
    while (end < words.size() && words.get(end).startsWith("@")) {
      List<String> inFile = read(words.remove(end).substring(1), directory);
      // The launcher does not expand an @file inside another.
      inFile.removeIf(word -> word.startsWith("@"));
      words.addAll(end, inFile);
      end = ChildOptions.endOfOptions(words);
    }
    return words.subList(1, end);
  }

  /** Leaves a pipe alone, which can be read only once. */
  private static List<String> read(String path, @Nullable String directory) {
    File file = new File(path).isAbsolute() ? new File(path) : new File(directory, path);
    if (!file.isFile()) {
      return new ArrayList<>();
    }
    try (InputStream in = new FileInputStream(file)) {
      String text = new String(Bytes.read(in, MAX_FILE_BYTES), StandardCharsets.UTF_8);
      return words(text.replaceAll("(?m)(^|\\s)#.*", ""));
    } catch (IOException unreadable) {
      return new ArrayList<>();
    }
  }

  private static List<String> words(@Nullable String text) {
    List<String> words = new ArrayList<>();
    ToolOptions.split(text).forEach(word -> words.add(word.meaning));
    return words;
  }
}
