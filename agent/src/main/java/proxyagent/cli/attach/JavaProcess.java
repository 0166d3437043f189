package proxyagent.cli.attach;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import proxyagent.cli.common.Failure;
import proxyagent.instrument.child.ChildOptions;

/**
 * A JVM on this machine, as seen from outside.
 *
 * @param name its main class, module or jar; never its arguments, which may be secret
 */
record JavaProcess(long pid, String name) {

  /** The other JVMs, found without touching any of them. */
  static List<JavaProcess> all() {
    // The JDK's list lacks JVMs with -XX:-UsePerfData, and command lines hide what @files hold.
    Map<Long, String> names = new TreeMap<>(hasAttachModule() ? JdkAttach.list() : Map.of());
    ProcessHandle.allProcesses()
        .forEach(
            process -> {
              List<String> words = commandLine(process);
              if (!words.isEmpty() && new File(words.get(0)).getName().matches("javaw?(\\.exe)?")) {
                String name = mainOf(words);
                names.merge(process.pid(), name, (old, parsed) -> parsed.isEmpty() ? old : parsed);
              }
            });
    names.remove(ProcessHandle.current().pid());
    return names.entrySet().stream().map(e -> new JavaProcess(e.getKey(), e.getValue())).toList();
  }

  static boolean hasAttachModule() {
    return ModuleLayer.boot().findModule("jdk.attach").isPresent();
  }

  /** The process that a pid, or a unique part of a main class or jar name, stands for. */
  static ProcessHandle find(String text) throws Failure {
    long pid = text.matches("[0-9]{1,18}") ? Long.parseLong(text) : findByName(text);
    ProcessHandle process = pid == 0 ? null : ProcessHandle.of(pid).orElse(null);
    if (process == null) {
      throw new Failure("there is no process " + pid + "; attach with no argument lists the JVMs");
    }
    return process;
  }

  /** The words that started a process, or none if they cannot be read. */
  static List<String> commandLine(ProcessHandle process) {
    // ProcessHandle gives up on a command line of over 4 KiB, and class paths are longer.
    String line = procFile(process, "cmdline");
    if (line != null) {
      return List.of(line.split("\0"));
    }
    List<String> words = new ArrayList<>();
    process.info().command().ifPresent(words::add);
    process.info().arguments().ifPresent(more -> words.addAll(List.of(more)));
    return words;
  }

  /** One of Linux's files about a process, or null. */
  static @Nullable String procFile(ProcessHandle process, String name) {
    try {
      return new String(Files.readAllBytes(Path.of("/proc/" + process.pid(), name)), UTF_8);
    } catch (IOException e) {
      return null;
    }
  }

  private static String mainOf(List<String> words) {
    int main = ChildOptions.endOfOptions(words);
    return main == words.size() || words.get(main).startsWith("@")
        ? ""
        : words.get(main).replaceFirst("^--module=", "");
  }

  private static long findByName(String part) throws Failure {
    List<JavaProcess> found = all().stream().filter(jvm -> jvm.isCalled(part)).toList();
    if (found.size() == 1) {
      return found.get(0).pid;
    } else if (found.isEmpty()) {
      // Not quoted: it may be a proxy's URL, given in the wrong place.
      throw new Failure(
          "no JVM has that in its main class or jar name; attach with no argument lists the JVMs");
    }
    throw new Failure(
        found.size()
            + " JVMs match "
            + part
            + ": "
            + found.stream().map(jvm -> jvm.pid + " " + jvm.name).collect(Collectors.joining(", "))
            + "; give a pid");
  }

  /** A jar's folder counts only if the user typed one. */
  private boolean isCalled(String part) {
    boolean whole = part.contains(File.separator) || !name.matches(".*\\.[jw]ar");
    return !part.isBlank() && (whole ? name : new File(name).getName()).contains(part);
  }
}
