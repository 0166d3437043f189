package proxyagent.engine;

import java.io.IOException;
import proxyagent.engine.Trace.Step;

/** Asks a proxy for a tunnel. It reads no byte past the proxy's answer: those are the app's. */
interface Handshake {
  /** How far a call of {@link #advance} got. */
  enum Progress {
    WAITING,
    OPEN,
    /** The handshake goes on, but needs a new connection. */
    REDIAL
  }

  static Handshake with(Upstream proxy, Call call) throws RouteFailure {
    return proxy.url.isSocks()
        ? SocksHandshake.of(call, proxy.url)
        : new ConnectHandshake(call, proxy);
  }

  Progress advance(Link link, Waits waits) throws IOException;

  Step step();

  /** Ends a handshake that may not have finished. */
  default void abandon() {}
}
