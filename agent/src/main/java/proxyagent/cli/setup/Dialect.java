package proxyagent.cli.setup;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Bytes;

/** A family of shells. Its profiles get one line, which reads a script that lies beside the jar. */
enum Dialect {
  SH("env.sh", "if [ -r @ ]; then . @; fi"),
  FISH("env.fish", "not test -r @; or source @"),
  CSH("env.csh", "if ( -r @ ) source @");

  private static final String HOME = "\"$HOME\"";
  private static final Pattern SCRIPT = Pattern.compile(" -r ((?:\\\\.|[^\\\\ ])+)/env\\.");
  private static final int MAX_SCRIPT = 65536;

  final String scriptName;
  private final String reading;

  Dialect(String scriptName, String reading) {
    this.scriptName = scriptName;
    this.reading = reading;
  }

  /** Names no home folder, so a profile that several machines share suits each. */
  String command(Path folder, Path home) {
    Path script = folder.resolve(scriptName);
    return reading.replace(
        "@", script.startsWith(home) ? HOME + "/" + quote(home.relativize(script)) : quote(script));
  }

  /** The folder that such a command reads from. */
  static @Nullable Path folderIn(String command, Path home) {
    Matcher script = SCRIPT.matcher(command);
    if (!script.find()) {
      return null;
    }
    String folder = script.group(1).replaceAll("\\\\(.)", "$1");
    return folder.startsWith(HOME + "/")
        ? home.resolve(folder.substring(HOME.length() + 1))
        : Paths.get(folder);
  }

  /**
   * The script's text.
   *
   * @param usable a command that succeeds where a JVM can load the jar
   */
  String script(Path jar, String flag, String usable) throws IOException {
    try (InputStream in = Objects.requireNonNull(Dialect.class.getResourceAsStream(scriptName))) {
      return new String(Bytes.read(in, MAX_SCRIPT), StandardCharsets.UTF_8)
          .replace("\r", "")
          .replace("@usable@", usable)
          .replace("@jar@", quote(jar))
          .replace("@flag@", quote(flag));
    }
  }

  /** The backslash is the one way of quoting that all these shells share. */
  private static String quote(Object word) {
    return word.toString().replaceAll("[\\p{ASCII}&&[^-\\w./:]]", "\\\\$0");
  }
}
