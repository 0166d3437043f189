package proxyagent.cli.attach;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import proxyagent.children.ChildOptions;
import proxyagent.cli.common.Failure;
import proxyagent.cli.common.Terminal;
import proxyagent.jdk.Jdk;
import proxyagent.jdk.Processes;
import proxyagent.jdk.UnixSockets;
import proxyagent.jvm.Immutable;

/** A running JVM that a command is aimed at. */
final class TargetJvm {
  private static final int SIGQUIT_BIT = 1 << 2;

  private final long pid;

  TargetJvm(String pidOrName) throws Failure {
    pid = JavaProcess.find(pidOrName);
  }

  long pid() {
    return pid;
  }

  /** Loads the agent there, and returns its reply. Only that reply counts as success. */
  Map<String, Object> ask(File jar, Map<String, Object> request) throws Failure {
    checkOwner();
    checkIsListeningJvm();
    checkSees(jar);
    String answer = "";
    try (Handover handover = new Handover(root(), request)) {
      if (JdkAttach.isPresent()) {
        answer = JdkAttach.load(pid(), jar.getPath(), handover.address());
      } else {
        answer = EmulatedAttach.load(pid(), attachFolder(), jar.getPath(), handover.address());
      }
      Map<String, Object> reply = handover.reply();
      if (reply != null && reply.containsKey("error")) {
        throw new Failure("in JVM " + pid() + ": " + reply.get("error"));
      } else if (reply != null) {
        return reply;
      }
    } catch (IOException e) {
      throw new Failure(explain(String.valueOf(e.getMessage())), e);
    }
    throw new Failure(explain(answer.matches("[\\s0]*(return code: 0)?\\s*") ? "" : answer));
  }

  private String explain(String answer) {
    if (answer.contains("EnableDynamicAgentLoading")) {
      return forbids("-XX:-EnableDynamicAgentLoading");
    } else if (answer.contains("does not support the attach mechanism")) {
      return forbids("-XX:+DisableAttachMechanism");
    } else if (!Processes.CURRENT.exists(pid)) {
      return "process " + pid() + " has ended; attach with no argument lists the JVMs";
    } else if (answer.isEmpty()) {
      return "JVM "
          + pid()
          + " did not confirm; its stderr may say why. It must be Java 8, 11, or 17 and newer";
    }
    return "cannot attach to JVM "
        + pid()
        + " ("
        + answer.trim().replaceAll("\\s+", " ")
        + "); it must be running, with the module java.instrument and a writable /tmp."
        + " Or restart it with -javaagent";
  }

  private String forbids(String flag) {
    return "JVM "
        + pid()
        + " runs with "
        + flag
        + "; restart it without that flag, or with -javaagent";
  }

  /** Root could attach, but would hand its own login to a process that someone else controls. */
  private void checkOwner() throws Failure {
    String owner = owner(pid);
    if (!owner.isEmpty() && !owner.equals(owner(Processes.CURRENT.self()))) {
      throw new Failure(
          "process "
              + pid()
              + " belongs to the user "
              + owner
              + "; run this command as that user,"
              + " such as with sudo -E -u "
              + Terminal.quote(owner));
    }
  }

  /** The effective user. One with no name, as is common in containers, is {@code #uid}. */
  private static String owner(long pid) {
    return Processes.CURRENT
        .user(pid)
        .orElse(status(pid, "Uid:\\s+\\d+").map(id -> "#" + id).orElse(""));
  }

  /**
   * Attaching starts with a SIGQUIT. That ends a process which does not catch it, and makes a JVM
   * that forbids attaching print a thread dump among its output.
   */
  private void checkIsListeningJvm() throws Failure {
    if (isAttachDisabled()) {
      throw new Failure(forbids("-XX:+DisableAttachMechanism"));
    }
    String libraries = JavaProcess.procFile(pid, "maps");
    if (libraries != null
        ? !libraries.contains("libjvm.so")
        : JavaProcess.all().stream().noneMatch(jvm -> jvm.pid == pid())) {
      throw new Failure(
          "process " + pid() + " is not a JVM; attach with no argument lists the JVMs");
    }
    if (status(pid, "State:").orElse("").equalsIgnoreCase("T")) {
      throw new Failure("JVM " + pid() + " is suspended; resume it with kill -CONT " + pid());
    }
    boolean catchesQuit =
        status(pid, "SigCgt:")
            .map(mask -> (Long.parseUnsignedLong(mask, 16) & SIGQUIT_BIT) != 0)
            .orElse(true);
    // With -Xrs a JVM catches no signal, but opens its socket at start.
    if (!catchesQuit && !new File(root() + "/tmp/.java_pid" + pid()).exists()) {
      throw new Failure(
          "JVM " + pid() + " is not ready for attaching; try again once it has started");
    }
  }

  private boolean isAttachDisabled() {
    List<String> words = JavaProcess.commandLine(pid);
    List<String> flags = new ArrayList<>();
    String environment = JavaProcess.procFile(pid, "environ");
    for (String variable : environment == null ? new String[0] : environment.split("\0", -1)) {
      if (variable.matches("(?s)(JAVA_TOOL|JDK_JAVA|_JAVA)_OPTIONS=.*")) {
        flags.addAll(Immutable.list(variable.split("[=\\s\"']+")));
      }
    }
    flags.addAll(words.subList(0, ChildOptions.endOfOptions(words)));
    return flags.lastIndexOf("-XX:+DisableAttachMechanism")
        > flags.lastIndexOf("-XX:-DisableAttachMechanism");
  }

  private void checkSees(File jar) throws Failure {
    if (jar.getPath().contains("=")) {
      throw new Failure("a JVM cannot load " + jar + "; move it to a path without '='");
    } else if (!new File(root() + jar).isFile()) {
      throw new Failure(
          "JVM "
              + pid()
              + " cannot see "
              + jar
              + ", as it has its own file system; copy the jar"
              + " there and run this command there");
    }
  }

  /** The prefix for the target's paths: a container or a service may have its own /tmp. */
  private String root() {
    String root = "/proc/" + pid() + "/root";
    return Files.isDirectory(Paths.get(root, "tmp")) ? root : "";
  }

  private String attachFolder() throws Failure {
    if (Jdk.WINDOWS || !UnixSockets.EXIST) {
      throw new Failure(
          "this runtime lacks "
              + (Jdk.VERSION == 8 ? "lib/tools.jar" : "the module jdk.attach")
              + "; run this command with the java of a JDK, of any version. The target may stay as it is");
    }
    return Jdk.MAC ? System.getProperty("java.io.tmpdir") : root() + "/tmp";
  }

  /** The word after {@code label} in Linux's status file. */
  private static Optional<String> status(long pid, String label) {
    String text = JavaProcess.procFile(pid, "status");
    Matcher field =
        Pattern.compile("(?m)^" + label + "\\s+(\\w+)").matcher(text == null ? "" : text);
    return field.find() ? Optional.of(field.group(1)) : Optional.empty();
  }
}
