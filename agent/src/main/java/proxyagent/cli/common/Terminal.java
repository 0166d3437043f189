package proxyagent.cli.common;

import java.io.Console;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Paths;
import java.util.stream.Stream;
import picocli.CommandLine.Help.Ansi;
import proxyagent.jdk.Jdk;

/** The tool's standard streams. */
public final class Terminal {
  private static final int STDIN = 0;
  private static final int STDOUT = 1;

  private Terminal() {}

  /** Prints one line. Control characters from a proxy or a certificate are replaced. */
  public static void say(String line) {
    System.out.println(printable(line));
  }

  /** Prints one line that starts with a word in colour, where colour is wanted. */
  public static void say(String colour, String word, String rest) {
    System.out.println(ansi().string("@|" + colour + " " + word + "|@") + printable(rest));
  }

  public static void complain(String line) {
    System.err.println("proxyagent: " + printable(line));
  }

  public static Ansi ansi() {
    boolean refused =
        !System.getenv().getOrDefault("NO_COLOR", "").isEmpty()
            || "dumb".equals(System.getenv("TERM"))
            || (Jdk.WINDOWS && !hasColourOnWindows());
    return !refused && isTerminal(STDOUT) ? Ansi.ON : Ansi.OFF;
  }

  /** Whether someone can answer a question. */
  public static boolean canAsk() {
    return isTerminal(STDIN);
  }

  /** The legacy Windows console prints colour codes as text. Other terminals set a variable. */
  private static boolean hasColourOnWindows() {
    return Stream.of("WT_SESSION", "TERM", "TERM_PROGRAM")
        .anyMatch(name -> System.getenv(name) != null);
  }

  /**
   * Whether a Unix terminal started the tool, also in a pipeline. Java knows a console only if both
   * stdin and stdout are one, so a shell is asked.
   */
  static boolean isAtTerminal() {
    try {
      return new ProcessBuilder("/bin/sh", "-c", "test -t 0 || test -t 1 || test -t 2")
              .inheritIO()
              .start()
              .waitFor()
          != 1;
    } catch (IOException noShell) {
      return isTerminal(STDIN);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return true;
    }
  }

  static boolean isTerminal(int descriptor) {
    try {
      String device = Files.readSymbolicLink(Paths.get("/proc/self/fd/" + descriptor)).toString();
      return device.startsWith("/dev/pts/") || device.startsWith("/dev/tty");
    } catch (IOException notLinux) {
      return hasConsole();
    }
  }

  /** A word as a POSIX shell needs it. */
  public static String quote(String word) {
    return word.matches("[-\\w./:,@=+%]+") ? word : "'" + word.replace("'", "'\\''") + "'";
  }

  /** JDK 22 to 24 give a console also when the streams are redirected. */
  @SuppressWarnings("SystemConsoleNull")
  private static boolean hasConsole() {
    Console console = System.console();
    try {
      return console != null && (Boolean) Console.class.getMethod("isTerminal").invoke(console);
    } catch (ReflectiveOperationException beforeJdk22) {
      return true;
    }
  }

  private static String printable(String text) {
    return text.replaceAll("\\p{Cc}", "?");
  }
}
