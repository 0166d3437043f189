package proxyagent.cli.doctor;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Translates the POSIX shell lines that {@link Fixes} writes for PowerShell and for cmd. */
final class WindowsFix {
  private static final Pattern EXPORT = Pattern.compile("export (\\w+)=(.*)");
  private static final Pattern UNSET = Pattern.compile("unset (\\w+)");
  private static final Pattern ARGUMENT = Pattern.compile("(-[^']*)('.*')");

  /** Matches "text$VAR text" and "text${VAR#*://}text". */
  private static final Pattern EXPANSION =
      Pattern.compile("\"([^$]*)\\$(?:(\\w+)|\\{(\\w+)#\\*://})(.*)\"");

  private WindowsFix() {}

  static List<String> of(List<String> posix) {
    List<String> lines = new ArrayList<>();
    List<String> powerShell = new ArrayList<>();
    List<String> cmd = new ArrayList<>();
    for (String line : posix) {
      Matcher export = EXPORT.matcher(line);
      Matcher unset = UNSET.matcher(line);
      Matcher argument = ARGUMENT.matcher(line);
      if (export.matches()) {
        powerShell.add("$env:" + export.group(1) + " = " + forPowerShell(export.group(2)));
        cmd.add("set \"" + export.group(1) + "=" + forCmd(export.group(2)) + "\"");
      } else if (unset.matches()) {
        powerShell.add("$env:" + unset.group(1) + " = $null");
        cmd.add("set \"" + unset.group(1) + "=\"");
      } else {
        flush(powerShell, cmd, lines);
        if (line.startsWith("#") && export.find(0)) {
          lines.add(
              line.substring(0, export.start())
                  + "set "
                  + export.group(1)
                  + " to "
                  + export.group(2));
        } else {
          lines.add(
              argument.matches()
                  ? argument.group(1) + '"' + unquote(argument.group(2)) + '"'
                  : line);
        }
      }
    }
    flush(powerShell, cmd, lines);
    return lines;
  }

  private static void flush(List<String> powerShell, List<String> cmd, List<String> into) {
    if (!powerShell.isEmpty()) {
      into.add("# In PowerShell:");
      into.addAll(powerShell);
      into.add("# In cmd:");
      into.addAll(cmd);
      powerShell.clear();
      cmd.clear();
    }
  }

  private static String forPowerShell(String word) {
    Matcher parts = EXPANSION.matcher(word);
    if (!parts.matches()) {
      return "'" + unquote(word).replace("'", "''") + "'";
    }
    String variable =
        parts.group(2) != null
            ? "${env:" + parts.group(2) + "}"
            : "$($env:" + parts.group(3) + " -replace '^.*?://')";
    return '"' + parts.group(1) + variable + parts.group(4) + '"';
  }

  private static String forCmd(String word) {
    Matcher parts = EXPANSION.matcher(word);
    if (!parts.matches()) {
      return unquote(word);
    }
    String variable = parts.group(2) != null ? parts.group(2) : parts.group(3) + ":*://=";
    return parts.group(1) + '%' + variable + '%' + parts.group(4);
  }

  private static String unquote(String word) {
    return word.startsWith("'") ? word.substring(1, word.length() - 1).replace("'\\''", "'") : word;
  }
}
