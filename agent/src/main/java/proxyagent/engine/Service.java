package proxyagent.engine;

/** A machine that carries the bytes of a relayed socket. */
interface Service extends Machine {
  /** Right after {@link #advance}: whether bytes of the app's would be lost if the JVM ended. */
  boolean hasUnsent();
}
