package proxyagent.cli.setup;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Puts our one line into a profile's text, and takes it out. The line's comment says what else was
 * added with it, so the old bytes come back without a backup. A character here is one byte.
 */
final class ProfileText {
  private static final String MARK = " # proxyagent setup";
  private static final String NEW_FILE = ", in a new file";
  private static final Pattern OURS =
      Pattern.compile(
          "(?md)^(?![ \t]*#)(.*)"
              + MARK
              + "(?:("
              + NEW_FILE
              + ")|, after ([12]) line ends?)?[ \t\r]*$\n?");
  private static final Pattern USES_TOOL_OPTIONS =
      Pattern.compile("(?md)^[^#\n]*JAVA_TOOL_OPTIONS");

  private ProfileText() {}

  /** The line for someone to add by hand. */
  static String line(String command) {
    return command + MARK;
  }

  /** The command in our line, if the text has one. */
  static @Nullable String command(@Nullable String text) {
    Matcher ours = OURS.matcher(text == null ? "" : text);
    return ours.find() ? ours.group(1) : null;
  }

  /** The line goes last, and moves there again if a later one may overwrite the variable. */
  static String with(@Nullable String text, String command) {
    if (text != null) {
      Matcher ours = OURS.matcher(text);
      if (ours.find()
          && ours.group(1).trim().equals(command)
          && !USES_TOOL_OPTIONS.matcher(text.substring(ours.end())).find()) {
        return text;
      }
    }
    String rest = without(text);
    if (rest == null) {
      return line(command) + NEW_FILE + "\n";
    }
    String ends = rest.isEmpty() || rest.endsWith("\n") ? "" : "\n";
    // A backslash would join our line to theirs.
    ends += (rest + ends).endsWith("\\\n") ? "\n" : "";
    String note = ends.length() == 1 ? ", after 1 line end" : ", after 2 line ends";
    return rest + ends + line(command) + (ends.isEmpty() ? "" : note) + "\n";
  }

  /** Null if there was no file before ours, and nothing else has come into it. */
  static @Nullable String without(@Nullable String text) {
    if (text == null) {
      return null;
    }
    Matcher ours = OURS.matcher(text);
    if (!ours.find()) {
      return text;
    }
    String head = text.substring(0, ours.start());
    String tail = text.substring(ours.end());
    if (!tail.isEmpty()) {
      return without(head + tail);
    }
    String ends = ours.group(3) == null ? "" : ours.group(3).equals("1") ? "\n" : "\n\n";
    if (head.endsWith(ends) && !ours.group().contains("\r")) {
      head = head.substring(0, head.length() - ends.length());
    }
    return head.isEmpty() && ours.group(2) != null ? null : head;
  }
}
