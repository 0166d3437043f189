package proxyagent.children;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Properties;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Bytes;
import proxyagent.jvm.Immutable;

/** What can be told about the program of a new process without running it. */
final class ChildProgram {

  private static final boolean WINDOWS = File.separatorChar == '\\';
  private static final Set<String> JAVA = Immutable.set("java", "javaw");
  private static final Set<String> JDK_TOOLS =
      Immutable.set(
          "jar",
          "jarsigner",
          "javac",
          "javadoc",
          "javap",
          "jcmd",
          "jdeps",
          "jlink",
          "jmod",
          "jpackage",
          "jps",
          "jshell",
          "jstack",
          "keytool");
  private static final Set<String> SHELLS =
      Immutable.set("sh", "ash", "bash", "dash", "ksh", "zsh", "fish", "cmd", "powershell", "pwsh");

  private final String name;
  private final @Nullable File file;

  /** The {@code release} file of the Java runtime that the program is part of, or empty. */
  private final Properties release;

  ChildProgram(String program, @Nullable String directory) {
    String path = WINDOWS ? program.replace("\"", "") : program;
    name = nameOf(path);
    file = locate(path, directory);
    release = readRelease(file);
  }

  /** Whether this is the {@code java} launcher, or a wrapper that goes by its name. */
  boolean isJava() {
    return JAVA.contains(name);
  }

  static boolean isJava(String word) {
    return JAVA.contains(nameOf(word));
  }

  /** Whether this is a JDK tool, which takes JVM options behind {@code -J}. */
  boolean isJdkTool() {
    return JDK_TOOLS.contains(name) && release.containsKey("JAVA_VERSION");
  }

  boolean isShellOrScript() {
    if (SHELLS.contains(name) || name.endsWith(".bat") || name.endsWith(".cmd")) {
      return true;
    }
    if (file == null || WINDOWS) {
      return false;
    }
    // Text, with or without "#!": the JDK gives a file without it to /bin/sh.
    try (InputStream in = new FileInputStream(file)) {
      for (byte b : Bytes.read(in, 128)) {
        if (b == 0) {
          return false;
        }
      }
      return true;
    } catch (IOException e) {
      return false;
    }
  }

  /** Whether this launcher reads {@code JDK_JAVA_OPTIONS}, which came with Java 9. */
  boolean readsLauncherVariable() {
    return !major().equals("8");
  }

  /** Why the program's runtime cannot run the agent; null if it can, or if we cannot tell. */
  @Nullable String obstacle() {
    return major().matches("9|1[02-6]") ? unsupportedVersion() : fatalObstacle();
  }

  /** The same, but only where the flag would also keep the JVM from starting. */
  @Nullable String fatalObstacle() {
    if (major().matches("[1-7]")) {
      return unsupportedVersion();
    }
    String modules = value("MODULES");
    if (!modules.isEmpty() && !Arrays.asList(modules.split(" ")).contains("java.instrument")) {
      return "its runtime lacks the module java.instrument; add that with jlink";
    }
    return null;
  }

  private String unsupportedVersion() {
    return "it is Java " + value("JAVA_VERSION") + ", and the agent needs 8, 11, or 17 and newer";
  }

  private String major() {
    return value("JAVA_VERSION").replaceFirst("^1\\.", "").replaceFirst("\\D.*", "");
  }

  private String value(String key) {
    return release.getProperty(key, "").replace("\"", "");
  }

  private static String nameOf(String path) {
    return new File(path).getName().toLowerCase(Locale.ROOT).replaceFirst("\\.exe$", "");
  }

  private static @Nullable File locate(String program, @Nullable String directory) {
    File given = new File(program);
    String path = System.getenv("PATH");
    List<String> folders =
        given.getParent() != null || path == null
            ? Immutable.list("")
            : Immutable.list(path.split(File.pathSeparator, -1));
    for (String folder : folders) {
      File candidate = folder.isEmpty() ? given : new File(folder, program);
      // Unix changes to the child's directory before it looks for the program; Windows after.
      if (!candidate.isAbsolute() && directory != null && !WINDOWS) {
        candidate = new File(directory, candidate.getPath());
      }
      if (WINDOWS && !candidate.isFile()) {
        candidate = new File(candidate + ".exe");
      }
      if (candidate.isFile() && candidate.canExecute()) {
        return candidate;
      }
    }
    return null;
  }

  private static Properties readRelease(@Nullable File program) {
    Properties release = new Properties();
    try {
      File bin = program == null ? null : program.getCanonicalFile().getParentFile();
      File home = bin != null && bin.getName().equals("bin") ? bin.getParentFile() : null;
      if (home != null && home.getName().equals("jre") && !new File(home, "release").exists()) {
        home = home.getParentFile(); // Up to Java 8, a JDK has a JRE inside.
      }
      if (home != null && new File(home, "release").isFile()) {
        try (InputStream in = new FileInputStream(new File(home, "release"))) {
          release.load(in);
        }
      }
      return release;
    } catch (IOException | IllegalArgumentException e) {
      return new Properties(); // Not a runtime that we can read: treat it as any other program.
    }
  }
}
