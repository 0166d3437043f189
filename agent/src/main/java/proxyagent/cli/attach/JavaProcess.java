package proxyagent.cli.attach;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import proxyagent.children.ChildOptions;
import proxyagent.cli.common.Failure;
import proxyagent.jdk.Processes;
import proxyagent.jvm.Immutable;

/** A JVM on this machine, as seen from outside. */
final class JavaProcess {
  final long pid;

  /** Its main class, module or jar; never its arguments, which may be secret. */
  final String name;

  JavaProcess(long pid, String name) {
    this.pid = pid;
    this.name = name;
  }

  /** The other JVMs, found without touching any of them. */
  static List<JavaProcess> all() {
    // The JDK's list lacks JVMs with -XX:-UsePerfData, and command lines hide what @files hold.
    Map<Long, String> names = new TreeMap<>(JdkAttach.list());
    for (long pid : Processes.CURRENT.all()) {
      List<String> words = commandLine(pid);
      if (!words.isEmpty() && new File(words.get(0)).getName().matches("javaw?(\\.exe)?")) {
        names.merge(pid, mainOf(words), (old, parsed) -> parsed.isEmpty() ? old : parsed);
      }
    }
    names.remove(Processes.CURRENT.self());
    return names.entrySet().stream()
        .map(e -> new JavaProcess(e.getKey(), e.getValue()))
        .collect(Collectors.toList());
  }

  /** The process that a pid, or a unique part of a main class or jar name, stands for. */
  static long find(String text) throws Failure {
    long pid = text.matches("[0-9]{1,18}") ? Long.parseLong(text) : findByName(text);
    if (pid == 0 || !Processes.CURRENT.exists(pid)) {
      throw new Failure("there is no process " + pid + "; attach with no argument lists the JVMs");
    }
    return pid;
  }

  /** A process's command line, or an empty list if it cannot be read. */
  static List<String> commandLine(long pid) {
    // ProcessHandle gives up on a command line of over 4 KiB, and class paths are longer.
    String line = procFile(pid, "cmdline");
    return line != null ? Immutable.list(line.split("\0")) : Processes.CURRENT.command(pid);
  }

  /** One of Linux's files about a process, or null. */
  static @Nullable String procFile(long pid, String name) {
    try {
      return new String(Files.readAllBytes(Paths.get("/proc/" + pid, name)), UTF_8);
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
    List<JavaProcess> found =
        all().stream().filter(jvm -> jvm.isCalled(part)).collect(Collectors.toList());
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
    return !part.trim().isEmpty() && (whole ? name : new File(name).getName()).contains(part);
  }
}
