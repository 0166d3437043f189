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

  /** A resolver that has ever found a name is not, however many others hang. */
  public boolean isSilent() {
    return timedOut && !hasFound;
  }

  /** Notes what a lookup has come to, at the end of its wait. */
  public void note(Lookup lookup) {
    timedOut = !lookup.isDone();
    if (lookup.address() != null) {
      hasFound = true;
    }
  }
}
