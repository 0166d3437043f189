package proxyagent.engine.connect;

import java.io.IOException;
import proxyagent.engine.connect.Trace.Step;
import proxyagent.io.Waits;

/** Asks a proxy for a tunnel. It reads no byte past the proxy's answer: those are the app's. */
interface TunnelHandshake {
  /** How far a call of {@link #advance} got. */
  enum Progress {
    WAITING,
    OPEN,
    /** The handshake goes on, but needs a new connection. */
    REDIAL
  }

  Progress advance(Link link, Waits waits) throws IOException;

  Step step();

  /** Whether the proxy has sent any reply to this handshake. */
  boolean wasAnswered();

  /** Ends a handshake that may not have finished. */
  default void abandon() {}
}
