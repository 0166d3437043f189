package proxyagent.pac;

import java.util.concurrent.TimeUnit;

/** How long a script may take, and how large it may be. */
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
  static final String TOO_LARGE =
      "is larger than the limit of " + (MAX_SCRIPT_BYTES >> 20) + " MiB";
  static final int MAX_HEAP_BYTES = 128 * 1024 * 1024;

  /** More than browsers allow. */
  static final int MAX_CALL_DEPTH = 20_000;

  static String seconds(long nanos) {
    return TimeUnit.NANOSECONDS.toSeconds(nanos) + " s";
  }
}
