package proxyagent.jvm;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.concurrent.TimeUnit;
import proxyagent.jdk.Processes;

/** How a short-lived program ended, and what it printed. */
public final class ProcessOutput {
  private static final int MAX_BYTES = 1 << 20;

  public final int exitCode;
  public final byte[] bytes;

  private ProcessOutput(int exitCode, byte[] bytes) {
    this.exitCode = exitCode;
    this.bytes = bytes;
  }

  /** Runs it with no input, and ends it after so many seconds. Errors call it {@code name}. */
  public static ProcessOutput of(ProcessBuilder program, String name, int seconds)
      throws IOException {
    Process process = program.start();
    try {
      process.getOutputStream().close();
      return finish(process, name, seconds);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new IOException("interrupted while " + name + " ran", e);
    } finally {
      Processes.CURRENT.kill(process);
    }
  }

  /** A read from a pipe has no timeout, so only what is there is read. */
  private static ProcessOutput finish(Process process, String name, int seconds)
      throws IOException, InterruptedException {
    Deadline deadline = new Deadline(TimeUnit.SECONDS.toNanos(seconds));
    InputStream in = process.getInputStream();
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    while (!deadline.hasPassed() || !process.isAlive()) {
      boolean ended = process.waitFor(20, TimeUnit.MILLISECONDS);
      Bytes.append(bytes, Bytes.read(in, in.available()));
      if (bytes.size() > MAX_BYTES) {
        throw new IOException(name + " prints more than 1 MiB");
      } else if (ended) {
        return new ProcessOutput(process.exitValue(), bytes.toByteArray());
      }
    }
    throw new IOException(name + " gave no answer in " + seconds + " s");
  }
}
