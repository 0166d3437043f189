package proxyagent.engine.relay;

import java.io.IOException;

/**
 * One end closed while the other still had bytes to send, most often TLS's close_notify. That
 * happens on a direct connection too, so it is no failure of the route.
 */
public final class HangUp extends IOException {
  private static final long serialVersionUID = 1;

  public HangUp(String what) {
    super(what);
  }
}
