package proxyagent.cli.setup;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import proxyagent.cli.common.Failure;

/**
 * The steps of one run, which are taken together or not at all. They are listed in such an order
 * that JVMs start after each, and that another run can finish or undo them after a crash.
 */
final class Changes {
  private final List<Change> steps = new ArrayList<>();
  private final List<String> notes = new ArrayList<>();

  void add(Change step) {
    steps.add(step);
  }

  void addAll(Changes more) {
    steps.addAll(more.steps);
    notes.addAll(more.notes);
  }

  /** Something that the user should know before they agree. */
  void note(String text) {
    notes.add(text);
  }

  List<Change> steps() {
    return steps;
  }

  List<String> notes() {
    return notes;
  }

  /** Applies all steps. A shutdown hook makes Ctrl-C and other signals wait until it is done. */
  void apply() throws Failure {
    synchronized (this) {
      Runtime.getRuntime().addShutdownHook(new Thread(this::awaitEnd));
      Deque<Change> done = new ArrayDeque<>();
      for (Change step : steps) {
        try {
          step.apply.run();
          done.push(step);
        } catch (IOException e) {
          throw new Failure(
              "cannot " + step.description + " (" + cause(e) + "); " + revert(done), e);
        }
      }
    }
  }

  private synchronized void awaitEnd() {
    // Blocks until apply() releases the lock.
  }

  private static String revert(Deque<Change> done) {
    try {
      for (Change step : done) {
        step.revert.run();
      }
      return "nothing was changed, so mend that and run it again";
    } catch (IOException e) {
      return "some changes remain (" + cause(e) + "), so mend that and run setup --undo";
    }
  }

  /** The JDK gives some causes only as the exception's class. */
  static String cause(IOException e) {
    if (e instanceof AccessDeniedException) {
      return "no permission for " + e.getMessage();
    }
    boolean bare =
        e instanceof FileSystemException && ((FileSystemException) e).getReason() == null;
    return bare ? e.getClass().getSimpleName() + ": " + e.getMessage() : "" + e.getMessage();
  }
}
