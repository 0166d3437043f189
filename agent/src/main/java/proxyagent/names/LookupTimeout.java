package proxyagent.names;

/**
 * How long one resolver is given for a name that a proxy will be asked for anyway. Where a firewall
 * drops all DNS, each new name would cost the whole wait.
 */
public final class LookupTimeout {
  private static final long USUAL_NANOS = 500_000_000;
  private static final long SILENT_NANOS = 35_000_000;

  private volatile boolean hasFound;
  private volatile boolean timedOut;

  public long nanos() {
    return isSilent() ? SILENT_NANOS : USUAL_NANOS;
  }

  /** Whether the last lookup timed out and none has ever succeeded. */
  public boolean isSilent() {
    return timedOut && !hasFound;
  }

  /** Records a lookup's outcome when the wait for it ends. */
  public void note(Lookup lookup) {
    timedOut = !lookup.isDone();
    if (lookup.address() != null) {
      hasFound = true;
    }
  }
}
