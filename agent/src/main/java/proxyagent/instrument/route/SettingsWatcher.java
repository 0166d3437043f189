package proxyagent.instrument.route;

import java.io.IOException;
import proxyagent.config.Settings;

/** Calls {@link Routing#use} when settings change by themselves. A host of "" stands for any. */
public interface SettingsWatcher {
  /** The settings that hold whatever it finds. */
  Settings given();

  /** Whether the routing is recent enough for this host. If not, it is on its way. Never waits. */
  boolean isReady(String host);

  /**
   * Waits until it is.
   *
   * @throws IOException if a shortage in this JVM has kept it from ever being known
   */
  void await(String host) throws IOException;
}
