package proxyagent.engine.relay;

import proxyagent.io.Machine;

/** A machine that carries the bytes of a relayed socket. */
public interface RelayService extends Machine {
  /** Right after {@link #advance}: whether bytes of the app's would be lost if the JVM ended. */
  boolean hasUnsent();
}
