package proxyagent.pac;

import org.jspecify.annotations.Nullable;

/** Where a script comes from. Its text form names it in messages. */
interface ScriptSource {
  /** The script, or null if there is none and that is no fault. One thread calls it at a time. */
  @Nullable String read(long timeoutNanos) throws PacFailure;

  /** How long what was read stays good. */
  long refreshNanos();

  /** Ends a download under way, and all later ones. */
  void abort();
}
