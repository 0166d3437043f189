package proxyagent.pac;

import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntConsumer;
import proxyagent.names.OwnTraffic;
import proxyagent.rules.Hop;

/**
 * Schedules evaluations, so that one that needs no DNS lookup never waits for one that does.
 *
 * <p>Each starts in the fast lane, and moves to the slow lane at its first lookup. If that is full
 * it is aborted, waits for a slot without a thread, and starts again there.
 */
final class EvaluationQueue {
  static final int FAST = 4;
  static final int SLOW = 64;

  interface Work {
    /** Must call {@code beforeLookup} with the most evaluations that may be in lookups at once. */
    List<Hop> run(Evaluation evaluation, IntConsumer beforeLookup) throws Exception;
  }

  /** An Error, since a script can catch an exception, but not this. */
  private static final class LaneFull extends Error {
    private static final long serialVersionUID = 1;

    LaneFull() {
      super(null, null, false, false);
    }
  }

  private static final class Job {
    final Evaluation evaluation;
    long lastAsked;
    boolean isSlow;

    Job(Evaluation evaluation) {
      this.evaluation = evaluation;
    }
  }

  private final PacThreads threads;
  private final Work work;
  private final long maxWaitNanos;
  private final Map<String, Job> byUrl = new HashMap<>();
  private final Deque<Job> forFast = new ArrayDeque<>();
  private final Deque<Job> forSlow = new ArrayDeque<>();
  private int inFast;
  private int inSlow;
  private int slowSlots = SLOW;

  EvaluationQueue(PacThreads threads, Work work, long maxWaitNanos) {
    this.threads = threads;
    this.work = work;
    this.maxWaitNanos = maxWaitNanos;
  }

  /** Returns this evaluation, or the one for the same URL that is under way. */
  Evaluation submit(Evaluation evaluation) {
    Job job;
    synchronized (this) {
      job = byUrl.get(evaluation.url);
      if (job == null) {
        job = new Job(evaluation);
        byUrl.put(evaluation.url, job);
        forFast.add(job);
      }
      job.lastAsked = System.nanoTime();
    }
    dispatch();
    return job.evaluation;
  }

  synchronized boolean hasLookups() {
    return inSlow > 0;
  }

  /** Starts threads and completes answers outside the lock, since both run others' code. */
  private void dispatch() {
    while (true) {
      Job job;
      boolean expired;
      synchronized (this) {
        Job first = forSlow.peek();
        expired = first != null && System.nanoTime() - first.lastAsked > maxWaitNanos;
        if (expired) {
          job = forSlow.remove();
          byUrl.remove(job.evaluation.url);
        } else if (first != null && inSlow < slowSlots) {
          job = forSlow.remove();
          job.isSlow = true;
          inSlow++;
        } else if (!forFast.isEmpty() && inFast < FAST) {
          job = forFast.remove();
          inFast++;
        } else {
          return;
        }
      }
      if (expired) {
        job.evaluation.answer.completeExceptionally(
            new PacFailure("was busy with other lookups for " + Limits.seconds(maxWaitNanos)));
      } else {
        start(job);
      }
    }
  }

  private void start(Job job) {
    try {
      threads.start(() -> run(job));
    } catch (RuntimeException | Error noThread) {
      leave(job, false);
      job.evaluation.answer.completeExceptionally(noThread);
    }
  }

  @SuppressWarnings("try")
  private void run(Job job) {
    List<Hop> hops = null;
    Throwable failure = null;
    try (OwnTraffic own = OwnTraffic.enter()) {
      hops = work.run(job.evaluation, slots -> moveToSlow(job, slots));
    } catch (Throwable e) {
      failure = e;
    }
    // Before any allocation, or an OutOfMemoryError would leak the slot.
    leave(job, failure instanceof LaneFull);
    try {
      if (failure == null) {
        job.evaluation.answer.complete(hops);
      } else if (!(failure instanceof LaneFull)) {
        job.evaluation.answer.completeExceptionally(failure);
      }
    } finally {
      dispatch();
    }
  }

  private void moveToSlow(Job job, int slots) {
    synchronized (this) {
      slowSlots = slots;
      if (job.isSlow) {
        return;
      } else if (inSlow >= slots) {
        throw new LaneFull();
      }
      job.isSlow = true;
      inSlow++;
      inFast--;
    }
    dispatch();
  }

  private synchronized void leave(Job job, boolean again) {
    if (job.isSlow) {
      inSlow--;
    } else {
      inFast--;
    }
    if (again) {
      forSlow.add(job);
    } else {
      byUrl.remove(job.evaluation.url);
    }
  }
}
