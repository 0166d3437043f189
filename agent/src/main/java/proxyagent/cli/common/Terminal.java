package proxyagent.cli.common;

import java.io.Console;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Paths;
import picocli.CommandLine.Help.Ansi;

/** The tool's standard streams. */
public final class Terminal {
  static final int STDIN = 0;
  static final int STDOUT = 1;

  private Terminal() {}

  /** Prints one line. Text from a proxy or a certificate must not steer the terminal. */
  public static void say(String line) {
    System.out.println(harmless(line));
  }

  /** Prints one line that starts with a word in colour, where colour is wanted. */
  public static void say(String colour, String word, String rest) {
    System.out.println(ansi().string("@|" + colour + " " + word + "|@") + harmless(rest));
  }

  public static void complain(String line) {
    System.err.println("proxyagent: " + harmless(line));
  }

  public static Ansi ansi() {
    boolean refused =
        !System.getenv().getOrDefault("NO_COLOR", "").isEmpty()
            || "dumb".equals(System.getenv("TERM"));
    return !refused && isTerminal(STDOUT) ? Ansi.ON : Ansi.OFF;
  }

  /** Whether someone can answer a question. */
  public static boolean canAsk() {
    return isTerminal(STDIN);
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

  private static String harmless(String text) {
    return text.replaceAll("\\p{Cc}", "?");
  }
}
