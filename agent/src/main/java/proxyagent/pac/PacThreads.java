package proxyagent.pac;

import java.io.InterruptedIOException;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import proxyagent.jvm.Deadline;
import proxyagent.names.AgentThreads;
import proxyagent.names.OwnTraffic;

/**
 * Runs each download or evaluation on a thread that ends with it. The caller can then give up on a
 * name lookup, a deep app stack does not count, and nothing of Rhino stays in an app thread's
 * locals.
 */
final class PacThreads {
  private static final long JOIN_NANOS = TimeUnit.SECONDS.toNanos(6);

  /** A stack takes memory only as far as it is used. Rhino recurses over a regular expression. */
  private static final long STACK_BYTES = 4 << 20;

  private static final long STACK_PER_CHARACTER = 2048;
  private static final long MAX_STACK_BYTES = 256 << 20;

  private final Set<Thread> started = ConcurrentHashMap.newKeySet();

  /** Runs {@code afterwards} once the work has ended, however. If this throws, neither runs. */
  <T> Future<T> start(Callable<T> work, Runnable afterwards) {
    FutureTask<T> task = new FutureTask<>(() -> direct(work, afterwards));
    start(task);
    return task;
  }

  void start(Runnable task) {
    Thread thread = new AgentThreads("pac", STACK_BYTES).newThread(task);
    started.removeIf(PacThreads::hasEnded);
    try {
      started.add(thread);
      thread.start();
    } catch (RuntimeException | Error e) {
      started.remove(thread);
      throw e;
    }
  }

  private static boolean hasEnded(Thread thread) {
    return thread.getState() == Thread.State.TERMINATED;
  }

  @SuppressWarnings("try")
  private static <T> T direct(Callable<T> work, Runnable afterwards) throws Exception {
    try (OwnTraffic own = OwnTraffic.enter()) {
      return work.call();
    } finally {
      afterwards.run();
    }
  }

  /** Rhino's compiler recurses once for each term of a condition, and for each "else if". */
  static <T> T withStackFor(String source, Callable<T> compile) throws PacFailure {
    long bytes = Math.min(STACK_BYTES + STACK_PER_CHARACTER * source.length(), MAX_STACK_BYTES);
    FutureTask<T> task = new FutureTask<>(compile);
    Thread thread = new AgentThreads("pac", bytes).newThread(task);
    try {
      thread.start();
    } catch (OutOfMemoryError noAddressSpace) {
      task.run();
    }
    try {
      thread.join();
      return await(task, 0);
    } catch (InterruptedException | InterruptedIOException e) {
      Thread.currentThread().interrupt();
      throw new PacFailure("was interrupted while it was compiled", e);
    }
  }

  static <T> T await(Future<T> result, long nanos) throws InterruptedIOException, PacFailure {
    try {
      for (Deadline deadline = new Deadline(nanos); ; ) {
        try {
          return result.get(deadline.nextWait(), TimeUnit.NANOSECONDS);
        } catch (TimeoutException e) {
          if (deadline.hasPassed() && !result.isDone()) {
            throw new PacFailure("gave no answer in " + Limits.seconds(nanos), e);
          }
        }
      }
    } catch (InterruptedException e) {
      throw interrupted();
    } catch (ExecutionException e) {
      throw e.getCause() instanceof PacFailure
          ? (PacFailure) e.getCause()
          : new PacFailure("could not be run: " + e.getCause(), e.getCause());
    }
  }

  private static InterruptedIOException interrupted() {
    Thread.currentThread().interrupt();
    return new InterruptedIOException("interrupted while waiting for the PAC script");
  }

  /** Bounded, since a thread inside the system's resolver cannot be stopped. */
  void join() {
    long deadline = System.nanoTime() + JOIN_NANOS;
    try {
      // A thread that ends may start the next.
      while (!started.isEmpty() && deadline - System.nanoTime() > 0) {
        for (Thread thread : started) {
          TimeUnit.NANOSECONDS.timedJoin(thread, deadline - System.nanoTime());
        }
        started.removeIf(PacThreads::hasEnded);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
