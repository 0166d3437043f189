package proxyagent.engine;

/**
 * Tells a close from a half-close. The relay sees the same end of stream for both, but after a
 * close nobody will read the reply, and the connection to the proxy should go too.
 */
final class CloseWatch {
  private static final long POLL_NANOS = 1_000_000_000L;

  private final AppWatch app;
  private boolean watching;
  private long nextLook;

  CloseWatch(AppWatch app) {
    this.app = app;
  }

  /**
   * Call once the app's stream has ended. The first look is late, so its last bytes get through.
   */
  boolean isClosed(Waits waits) {
    long now = System.nanoTime();
    if (watching && now - nextLook >= 0 && !app.isOpen()) {
      return true;
    } else if (!watching || now - nextLook >= 0) {
      watching = true;
      nextLook = now + POLL_NANOS;
    }
    waits.until(nextLook);
    return false;
  }
}
