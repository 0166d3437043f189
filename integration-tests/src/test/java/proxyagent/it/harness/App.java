package proxyagent.it.harness;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A child JVM that runs lambdas, so that one start serves many cases.
 *
 * <p>A lambda may capture only serializable local values, never {@code this}. Its class is loaded
 * and initialised again in the child: start fixtures in {@code @BeforeAll}, not in a static
 * initialiser, and copy what the lambda needs from them into local variables. Static fields keep
 * state in the child between calls.
 */
public final class App implements AutoCloseable {
  /** Code for the child. The result must be serializable. */
  public interface Task<T> extends Serializable {
    T call() throws Exception;
  }

  /** Code for the child that has no result. */
  public interface Action extends Serializable {
    void run() throws Exception;
  }

  private final Child child;
  private final Path replies;
  private final AtomicInteger calls = new AtomicInteger();

  App(Child child, Path replies) {
    this.child = child;
    this.replies = replies;
  }

  /** Runs the task in the child, and returns or throws what it did. */
  public <T> T call(Task<T> task) throws Exception {
    return submit(task).call();
  }

  public void run(Action action) throws Exception {
    call(
        () -> {
          action.run();
          return null;
        });
  }

  /** Starts the task on a new thread of the child. Call the result to wait for the outcome. */
  public <T> Callable<T> submit(Task<T> task) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
      out.writeObject(task);
    }
    String id = "call-" + calls.incrementAndGet();
    child.send(id + " " + Base64.getEncoder().encodeToString(bytes.toByteArray()));
    return () -> outcome(replies.resolve(id));
  }

  /** Fetches a URL in the child; see {@link Api#get}. */
  public String get(Api api, String url) throws Exception {
    return call(() -> api.get(url));
  }

  /** The process, for its id and output. */
  public Child child() {
    return child;
  }

  public String stderr() {
    return child.stderr();
  }

  @Override
  public void close() {
    child.close();
  }

  @SuppressWarnings("unchecked")
  private <T> T outcome(Path reply) throws Exception {
    child.awaitThat("answer " + reply.getFileName(), () -> Files.exists(reply));
    try (ObjectInputStream in = new PortableInput(Files.newInputStream(reply))) {
      boolean returned = in.readBoolean();
      Object value = in.readObject();
      if (returned) {
        return (T) value;
      }
      if (value instanceof Error error) {
        throw error;
      }
      throw (Exception) value;
    }
  }
}
