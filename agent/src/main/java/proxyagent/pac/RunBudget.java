package proxyagent.pac;

import proxyagent.jvm.Deadline;

/** The time and memory that one run has left. It ends the run when either is used up. */
final class RunBudget {
  private static final int STEPS_BETWEEN_CHECKS = 256;

  /** An Error, since a script can catch an exception, but not this. */
  static final class Exceeded extends Error {
    private static final long serialVersionUID = 1;

    Exceeded(String problem) {
      super(problem, null, false, false);
    }
  }

  private final Limits limits;
  private final HeapLimit heap;
  private Deadline own;
  private long lookupNanos;
  private boolean scriptRuns;
  private int steps;
  private int largestBuilder;

  RunBudget(Limits limits, HeapLimit heap) {
    this.limits = limits;
    this.heap = heap;
    this.own = new Deadline(limits.totalNanos);
  }

  /** Leaves the time that Rhino takes to load out of the script's own. */
  void startClock() {
    own = new Deadline(limits.scriptNanos);
    lookupNanos = 0;
    scriptRuns = true;
  }

  void lookedUpFor(long nanos) {
    own.skip();
    lookupNanos += nanos;
  }

  /** Checked only before a lookup, so that a DNS answer that has arrived is always used. */
  void checkTimeForLookup() {
    checkTime();
    if (limits.scriptNanos - own.left() + lookupNanos > limits.totalNanos) {
      stop("did not finish in " + Limits.seconds(limits.totalNanos));
    }
  }

  void step() {
    if (++steps % STEPS_BETWEEN_CHECKS == 0 || heap.wasCollected()) {
      reserve(0);
      checkTime();
    }
  }

  void checkTime() {
    if (own.hasPassed()) {
      stop(
          "did not finish in "
              + Limits.seconds(scriptRuns ? limits.scriptNanos : limits.totalNanos));
    }
  }

  void reserve(long bytes) {
    if (!heap.allows(bytes)) {
      stop("needs too much memory: " + heap.describe());
    }
  }

  void reserveForDoubling(int chars) {
    if (chars > largestBuilder) {
      largestBuilder = chars;
      reserve(2L * chars * Character.BYTES);
    }
  }

  /** Returns only within a class's initializer: an Error there would break that class for good. */
  static void stop(String problem) {
    for (StackTraceElement frame : Thread.currentThread().getStackTrace()) {
      if (frame.getMethodName().equals("<clinit>")) {
        return;
      }
    }
    throw new Exceeded(problem);
  }
}
