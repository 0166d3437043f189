package proxyagent.pac;

import java.util.concurrent.TimeUnit;

/** How long a script may take. */
final class Limits {

  /** For one run of the script's own code. */
  final long scriptNanos;

  /** For one run with its name lookups, and for one download. */
  final long totalNanos;

  Limits(long scriptNanos, long totalNanos) {
    this.scriptNanos = scriptNanos;
    this.totalNanos = totalNanos;
  }

  static final Limits STANDARD =
      new Limits(TimeUnit.SECONDS.toNanos(5), TimeUnit.SECONDS.toNanos(20));

  static final int MAX_SCRIPT_BYTES = 4 * 1024 * 1024;
  static final int MAX_CALL_DEPTH = 1000;

  static String seconds(long nanos) {
    return TimeUnit.NANOSECONDS.toSeconds(nanos) + " s";
  }
}
