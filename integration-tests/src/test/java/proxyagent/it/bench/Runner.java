package proxyagent.it.bench;

import java.io.BufferedReader;
import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import proxyagent.it.harness.SlowLink;

/** One contender in a comparison. */
interface Runner extends AutoCloseable {
  /** Does the work once, and returns the nanoseconds that it took. */
  long run() throws IOException, InterruptedException;

  /** A new process each time needs only the system's caches filled. */
  default void warmUp(int runs) throws IOException, InterruptedException {
    if (runs > 0) {
      run();
    }
  }

  /** Ends its process, if it keeps one; the next run starts another. */
  @Override
  default void close() {}

  /** Times a whole command. */
  static Runner command(List<String> words) {
    return () -> {
      long start = System.nanoTime();
      int exit = builder(words).redirectOutput(Redirect.DISCARD).start().waitFor();
      if (exit != 0) {
        throw new IOException(words + " ended with " + exit);
      }
      return System.nanoTime() - start;
    };
  }

  /** Times a JVM from its start to {@link FirstReply}'s output. */
  static Runner start(List<String> java, String... args) {
    List<String> words = new ArrayList<>(java);
    words.add(FirstReply.class.getName());
    words.addAll(List.of(args));
    return () -> {
      long start = System.nanoTime();
      Process process = builder(words).start();
      int first = process.getInputStream().read();
      long took = System.nanoTime() - start;
      // A client may keep the JVM alive, and a lookup that hangs may delay its end.
      process.destroyForcibly().waitFor();
      if (first < 0) {
        throw new IOException(words + " failed");
      }
      return took;
    };
  }

  private static ProcessBuilder builder(List<String> words) {
    ProcessBuilder builder = new ProcessBuilder(words).redirectError(Redirect.INHERIT);
    builder.environment().keySet().retainAll(List.of("PATH"));
    return builder;
  }

  /** The same, but no sooner than this long after its last run. */
  default Runner rested(long nanos) {
    Runner runner = this;
    return new Runner() {
      private long end;

      @Override
      public long run() throws IOException, InterruptedException {
        SlowLink.delay(end + nanos - System.nanoTime());
        long took = runner.run();
        end = System.nanoTime();
        return took;
      }

      @Override
      public void warmUp(int runs) throws IOException, InterruptedException {
        runner.warmUp(runs);
        end = System.nanoTime();
      }

      @Override
      public void close() {
        runner.close();
      }
    };
  }

  /** Times a job inside a JVM that stays up, and so is warm. */
  final class Warm implements Runner {
    private final List<String> words;
    private final String job;
    private Process process;
    private BufferedReader answers;

    Warm(List<String> java, String job) {
      this.words = new ArrayList<>(java);
      // Else a JVM is a tenth slower whenever its young generation grows into untouched memory.
      this.words.add("-XX:+AlwaysPreTouch");
      this.words.add(Work.class.getName());
      this.job = job;
    }

    @Override
    public long run() throws IOException {
      return ask(job);
    }

    @Override
    public void warmUp(int runs) throws IOException {
      long start = System.nanoTime();
      for (int i = 0; i < runs && Comparison.hasTime(start, 1, 20); i++) {
        run();
      }
    }

    long ask(String line) throws IOException {
      if (process == null) {
        process = builder(words).start();
        answers = process.inputReader();
      }
      process.getOutputStream().write((line + "\n").getBytes(StandardCharsets.UTF_8));
      process.getOutputStream().flush();
      String answer = answers.readLine();
      if (answer == null) {
        throw new IOException(words + " failed at " + line);
      }
      return Long.parseLong(answer);
    }

    @Override
    public void close() {
      if (process != null) {
        process.destroyForcibly().onExit().join();
        process = null;
      }
    }
  }
}
