package proxyagent.engine.connect;

import java.net.InetSocketAddress;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import proxyagent.rules.Destination;

/** What direct connects have lately shown of the way to each public address and port. */
public final class Firewall {
  /** Long enough for one lost SYN, which is sent again after a second. */
  private static final long TRY_NANOS = 1_500_000_000L;

  /** An app that gives up sooner than this has cancelled, and not timed out. */
  private static final long MIN_PATIENCE_NANOS = 200_000_000L;

  /** Short, since a connect that the engine does not watch cannot fall back. */
  private static final long OPEN_NANOS = 1_000_000_000L;

  private static final long KEEP_NANOS = 300_000_000_000L;
  private static final int MAX_PLACES = 4096;

  private enum State {
    OPEN,
    BLOCKED,
    /** The app gave up before the tunnel had its turn. */
    SILENT
  }

  private final Map<InetSocketAddress, Finding> findings = new ConcurrentHashMap<>();

  /** Whether a direct connect has just worked, so that the socket may make the next by itself. */
  public boolean isOpen(Destination to) {
    return find(to, State.OPEN) != null;
  }

  /** A connect has failed, so the next one is to be watched. */
  public void doubt(Destination to) {
    Finding open = find(to, State.OPEN);
    if (open != null) {
      findings.remove(place(to), open);
    }
  }

  boolean isBlocked(Destination to) {
    return find(to, State.BLOCKED) != null;
  }

  /** How long the first try has to itself. */
  long headStart(Call call) {
    Finding silent = find(call.destination, State.SILENT);
    long usual = silent != null ? silent.headStart : TRY_NANOS;
    return call.appSetTimeout ? Math.min(usual, call.timeoutNanos / 2) : usual;
  }

  /** Where watching a connect costs a relay, it is done seldom. */
  void letThrough(Destination to, boolean relayed) {
    note(to, new Finding(State.OPEN, relayed ? KEEP_NANOS : OPEN_NANOS, TRY_NANOS));
  }

  void blocked(Destination to) {
    note(to, new Finding(State.BLOCKED, KEEP_NANOS, TRY_NANOS));
  }

  /** An app with a selector keeps its timeout to itself, and shows it only by closing. */
  void appGaveUp(Destination to, long afterNanos) {
    if (afterNanos >= MIN_PATIENCE_NANOS && afterNanos < 2 * TRY_NANOS && !isBlocked(to)) {
      note(to, new Finding(State.SILENT, KEEP_NANOS, afterNanos / 2));
    }
  }

  private @Nullable Finding find(Destination to, State state) {
    Finding found = findings.get(place(to));
    return found != null && found.state == state && System.nanoTime() - found.until < 0
        ? found
        : null;
  }

  private void note(Destination to, Finding finding) {
    if (findings.size() >= MAX_PLACES) {
      findings.clear();
    }
    findings.put(place(to), finding);
  }

  private static InetSocketAddress place(Destination to) {
    return new InetSocketAddress(to.address(), to.port());
  }

  private static final class Finding {
    final State state;
    final long until;
    final long headStart;

    Finding(State state, long lifeNanos, long headStart) {
      this.state = state;
      this.until = System.nanoTime() + lifeNanos;
      this.headStart = headStart;
    }
  }
}
