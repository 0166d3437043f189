package proxyagent.engine.connect;

import proxyagent.io.Waits;
import proxyagent.jvm.Deadline;

/**
 * A request's wait for other requests' logins. After the JVM has stood still they first get to read
 * their replies: the guard would take those for silence, and let a wrong password out many times.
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
