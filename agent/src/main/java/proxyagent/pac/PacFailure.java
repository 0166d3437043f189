package proxyagent.pac;

import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Shortage;

/** What is wrong with a script. The message follows the script's name: "did not finish in 5 s". */
final class PacFailure extends Exception {
  private static final long serialVersionUID = 1;
  private static final int MAX_EXCERPT = 200;

  private boolean missing;
  private String advice = "correct the script or the pac option";

  PacFailure(String problem) {
    super(problem);
  }

  PacFailure(String problem, @Nullable Throwable cause) {
    super(problem, cause);
  }

  /** The host or the page does not exist, as opposed to a temporary failure. */
  static PacFailure missing(String problem, @Nullable Throwable cause) {
    PacFailure failure = new PacFailure(problem, cause);
    failure.missing = true;
    return failure;
  }

  /** A script error that may be only a feature which Java 8's older Rhino lacks. */
  static PacFailure onJava8(String problem) {
    PacFailure failure = new PacFailure(problem);
    failure.advice =
        "if a browser runs it, the cause is Java 8, whose JavaScript engine lacks newer features such"
            + " as default parameters and [...a]: use Java 11 or newer, or rewrite that line";
    return failure;
  }

  String advice() {
    return advice;
  }

  /** Whether the fault is this JVM's, and says nothing of the script or its server. */
  boolean isShortage() {
    return Shortage.behind(this) != null;
  }

  /** For calls that report a lack of file descriptors as "not found". */
  static void checkDescriptors() throws PacFailure {
    try {
      Shortage.checkDescriptors();
    } catch (Shortage e) {
      throw new PacFailure("cannot be read: " + e.getMessage(), e);
    }
  }

  boolean isMissing() {
    return missing;
  }

  /** Text that came from a script, made fit for a one-line message. */
  static String excerpt(String text) {
    String start = text.length() > MAX_EXCERPT ? text.substring(0, MAX_EXCERPT) + "..." : text;
    return start.replaceAll("[\\p{Cc}\\p{Zl}\\p{Zp}]", "?");
  }
}
