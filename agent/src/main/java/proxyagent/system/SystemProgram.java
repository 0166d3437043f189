package proxyagent.system;

import java.io.File;
import java.io.IOException;
import java.util.Arrays;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.ProcessOutput;

/** A program of the system's that prints settings. */
final class SystemProgram {
  private static final int TIMEOUT_SECONDS = 3;

  private SystemProgram() {}

  /** Looks on the PATH, and then in {@code usualFolder}. */
  static @Nullable File find(String name, String usualFolder, Map<String, String> env) {
    for (String folder : (env.getOrDefault("PATH", "") + ":" + usualFolder).split(":", -1)) {
      File program = new File(folder, name);
      // Conda and Homebrew bring a GLib of their own, which does not see the desktop's settings.
      if (folder.startsWith("/")
          && program.isFile()
          && program.canExecute()
          && !folder.contains("linuxbrew")
          && !new File(folder, "../conda-meta").exists()) {
        return program;
      }
    }
    return null;
  }

  static ProcessOutput run(File program, Map<String, String> env, String... arguments)
      throws IOException {
    ProcessBuilder builder = new ProcessBuilder(program.getPath()).redirectErrorStream(true);
    builder.command().addAll(Arrays.asList(arguments));
    Map<String, String> own = builder.environment();
    for (Map.Entry<String, String> variable : env.entrySet()) {
      own.putIfAbsent(variable.getKey(), variable.getValue());
    }
    // English messages, and values in UTF-8 whichever locales are installed.
    own.put("LC_ALL", "C");
    own.put("CHARSET", "UTF-8");
    // Outside a session dconf would leave a file there; it reads well without.
    own.put("XDG_CACHE_HOME", "/dev/null");
    own.remove("G_DEBUG");
    return ProcessOutput.of(builder, program.getPath(), TIMEOUT_SECONDS);
  }
}
