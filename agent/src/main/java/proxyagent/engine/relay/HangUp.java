package proxyagent.engine.relay;

import java.io.IOException;

/**
 * One end closed while the other still had something to say, most often TLS's goodbye. That happens
 * on a direct connection too, so it is no failure of the route.
 */
public final class HangUp extends IOException {
  private static final long serialVersionUID = 1;

  public HangUp(String what) {
    super(what);
  }
}
