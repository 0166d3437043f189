package proxyagent.names;

import org.jspecify.annotations.Nullable;

/**
 * How long one resolver is given for a name that a proxy will be asked for anyway. Where a firewall
 * drops all DNS, each new name would cost the whole wait.
 */
public final class LookupTimeout {
  private static final long CLIENT_NANOS = 500_000_000;
  private static final long SILENT_NANOS = 35_000_000;

  private volatile boolean hasFound;

  /** The last lookup, if it was not over when the wait for it ended. */
  private volatile @Nullable Lookup overdue;

  /**
   * The time to wait.
   *
   * @param forWeb whether the address is surely for the web, and not for UDP or a list of members
   */
  public long nanos(boolean forWeb) {
    return isSilent() ? SILENT_NANOS : forWeb ? CLIENT_NANOS : Lookup.LATE_NANOS;
  }

  /** Whether the last lookup timed out and none has ever succeeded, not even late. */
  public boolean isSilent() {
    Lookup last = overdue;
    if (last != null && last.address() != null) {
      hasFound = true;
    }
    return last != null && !hasFound;
  }

  public boolean hasFound() {
    return hasFound;
  }

  /** Records that the resolver has found an address, for any lookup. */
  public void found() {
    hasFound = true;
  }

  /** Records a lookup's outcome when the wait for it ends. */
  public void note(Lookup lookup) {
    overdue = lookup.isDone() ? null : lookup;
    if (lookup.address() != null) {
      hasFound = true;
    }
  }
}
