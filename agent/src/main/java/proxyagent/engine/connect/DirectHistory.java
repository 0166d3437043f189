package proxyagent.engine.connect;

import java.util.Objects;
import proxyagent.names.PlaceTable;
import proxyagent.rules.Destination;

/** Remembers, for each public address and port, whether a direct connect worked or hung. */
public final class DirectHistory {
  private static final int WORKED = 1;
  private static final int SILENT = 2;

  private final PlaceTable outcomes = new PlaceTable();

  /** If so, no firewall is in the way, and a later failure is the server's own. */
  public boolean hasWorked(Destination to) {
    return outcomes.get(address(to), to.port()) == WORKED;
  }

  boolean wasSilent(Destination to) {
    return outcomes.get(address(to), to.port()) == SILENT;
  }

  synchronized void worked(Destination to) {
    outcomes.put(address(to), to.port(), WORKED);
  }

  synchronized void stayedSilent(Destination to) {
    if (!hasWorked(to)) {
      outcomes.put(address(to), to.port(), SILENT);
    }
  }

  private static String address(Destination to) {
    return Objects.requireNonNull(to.address()).getHostAddress();
  }
}
