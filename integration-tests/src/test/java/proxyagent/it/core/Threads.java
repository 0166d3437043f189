package proxyagent.it.core;

import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;

/** The kinds of thread that an app calls from. Virtual ones exist from JDK 21. */
enum Threads {
  PLATFORM,
  VIRTUAL;

  /** Work on a thread of its own. */
  record Job<T>(Thread thread, FutureTask<T> task) {
    /** Waits, and returns or throws what the work did. */
    T outcome() throws Exception {
      try {
        return task.get();
      } catch (ExecutionException e) {
        if (e.getCause() instanceof Error error) {
          throw error;
        }
        throw (Exception) e.getCause();
      }
    }
  }

  <T> Job<T> start(Callable<T> work) throws ReflectiveOperationException {
    FutureTask<T> task = new FutureTask<>(work);
    if (this == VIRTUAL) {
      Object thread =
          Thread.class.getMethod("startVirtualThread", Runnable.class).invoke(null, task);
      return new Job<>((Thread) thread, task);
    }
    Thread thread = new Thread(task);
    thread.setDaemon(true);
    thread.start();
    return new Job<>(thread, task);
  }
}
