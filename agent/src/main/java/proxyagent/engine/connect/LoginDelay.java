package proxyagent.engine.connect;

import proxyagent.io.Waits;
import proxyagent.jvm.Deadline;

/**
 * A request's wait while others test the password. After a JVM pause it is extended, so that they
 * can read their replies first; otherwise a wrong password could be sent many times.
 */
final class LoginDelay {
  private static final long READ_NANOS = 500_000_000;

  private Deadline end;

  LoginDelay(long nanos) {
    end = new Deadline(nanos);
  }

  boolean isOver(Waits waits) {
    end = end.standstills() > 0 ? new Deadline(READ_NANOS) : end;
    return waits.hasReached(end);
  }
}
