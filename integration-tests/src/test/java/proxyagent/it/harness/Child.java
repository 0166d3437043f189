package proxyagent.it.harness;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import org.awaitility.core.ConditionFactory;
import org.awaitility.core.ConditionTimeoutException;

/** A running program. Its output goes to files, so it never waits for a reader. */
public final class Child implements AutoCloseable {
  /** The deadline for anything that should happen: long, since only a failing test waits it out. */
  public static final Duration PATIENCE = Duration.ofSeconds(90);

  private static final Set<Child> RUNNING = ConcurrentHashMap.newKeySet();

  static {
    Runtime.getRuntime().addShutdownHook(new Thread(() -> RUNNING.forEach(Child::close)));
  }

  private final Process process;
  private final String program;
  private final Duration timeout;
  private final Path stdout;
  private final Path stderr;

  Child(ProcessBuilder builder, Duration timeout) throws IOException {
    Path folder = Scratch.folder("output");
    this.stdout = folder.resolve("stdout");
    this.stderr = folder.resolve("stderr");
    this.timeout = timeout;
    this.program = builder.command().get(0);
    this.process = builder.redirectOutput(stdout.toFile()).redirectError(stderr.toFile()).start();
    RUNNING.add(this);
  }

  /** Awaitility, set to poll at once and often. */
  public static ConditionFactory soon() {
    return await()
        .pollInSameThread()
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(10))
        .atMost(PATIENCE);
  }

  public long pid() {
    return process.pid();
  }

  public Process process() {
    return process;
  }

  /** What it has printed so far. */
  public String stdout() {
    return Scratch.read(stdout);
  }

  public String stderr() {
    return Scratch.read(stderr);
  }

  /** Writes a line to its stdin. */
  public synchronized void send(String line) {
    try {
      process.getOutputStream().write((line + "\n").getBytes(UTF_8));
      process.getOutputStream().flush();
    } catch (IOException e) {
      throw new UncheckedIOException(describe("does not read its input"), e);
    }
  }

  /** Waits until stdout contains the text. */
  public void awaitOutput(String text) {
    awaitThat("print " + text, () -> stdout().contains(text));
  }

  /** Waits until it accepts connections on this loopback port. */
  public void awaitPort(int port) {
    awaitThat("listen on port " + port, () -> accepts(port));
  }

  /** Waits for a condition, and fails with the program's output if it ends or time runs out. */
  public void awaitThat(String what, Callable<Boolean> condition) {
    try {
      soon()
          .atMost(timeout)
          .until(
              () -> {
                boolean alive = process.isAlive();
                boolean met = condition.call();
                if (!met && !alive) {
                  throw new AssertionError(describe("ended, and did not " + what));
                }
                return met;
              });
    } catch (ConditionTimeoutException e) {
      throw new AssertionError(describe("did not " + what + " within " + timeout), e);
    }
  }

  /** Closes its stdin and waits for its end. */
  public Result finish() {
    try {
      process.getOutputStream().close();
    } catch (IOException e) {
      // It has ended already.
    }
    awaitThat("end", () -> !process.isAlive());
    return new Result(process.exitValue(), stdout(), stderr());
  }

  /** Kills it, and whatever it started. */
  @Override
  public void close() {
    if (process.isAlive()) {
      List<ProcessHandle> descendants = process.descendants().toList();
      process.destroyForcibly();
      descendants.forEach(ProcessHandle::destroyForcibly);
      process.onExit().join();
    }
    RUNNING.remove(this);
  }

  private String describe(String trouble) {
    return "%s %s%nstdout: %s%nstderr: %s"
        .formatted(program, trouble, end(stdout()), end(stderr()));
  }

  private static String end(String text) {
    return text.substring(Math.max(0, text.length() - 6000));
  }

  private static boolean accepts(int port) {
    try (Socket socket = new Socket()) {
      socket.connect(new InetSocketAddress("127.0.0.1", port));
      return true;
    } catch (IOException e) {
      return false;
    }
  }
}
