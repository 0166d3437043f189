package proxyagent.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Bytes;
import proxyagent.jvm.Deadline;

/** A program of the system's that prints settings. */
final class Tool {
  private static final int TIMEOUT_SECONDS = 3;
  private static final int MAX_BYTES = 1 << 20;

  /** How it ended, and what it wrote to either stream. */
  static final class Output {
    final int exitCode;
    final String text;

    Output(int exitCode, String text) {
      this.exitCode = exitCode;
      this.text = text;
    }
  }

  private Tool() {}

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

  static Output run(File program, Map<String, String> env, String... arguments) throws IOException {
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
    Process process = builder.start();
    try {
      return finish(process, program);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("interrupted while " + program + " ran", e);
    } finally {
      process.destroyForcibly();
    }
  }

  /** A read from a pipe has no timeout, so only what is there is read. */
  private static Output finish(Process process, File program)
      throws IOException, InterruptedException {
    Deadline deadline = new Deadline(TimeUnit.SECONDS.toNanos(TIMEOUT_SECONDS));
    InputStream in = process.getInputStream();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    while (!deadline.hasPassed() || !process.isAlive()) {
      boolean ended = process.waitFor(20, TimeUnit.MILLISECONDS);
      Bytes.append(bytes, Bytes.read(in, in.available()));
      if (bytes.size() > MAX_BYTES) {
        throw new IOException(program + " prints more than 1 MiB");
      } else if (ended) {
        return new Output(process.exitValue(), new String(bytes.toByteArray(), UTF_8));
      }
    }
    throw new IOException(program + " gave no answer in " + TIMEOUT_SECONDS + " s");
  }
}
