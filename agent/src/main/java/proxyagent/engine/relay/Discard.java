package proxyagent.engine.relay;

import java.io.IOException;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;

/**
 * Drops what the app writes once the remote side takes no more, so that the app gets as far as
 * reading the reply. That has limits: as on a direct socket, a write must fail in the end.
 */
public final class Discard {
  private final long deadline;
  private long bytesLeft;

  private Discard(long bytes, long nanos) {
    bytesLeft = bytes;
    deadline = System.nanoTime() + nanos;
  }

  /** About as much as the buffers of a direct socket would swallow. */
  public static Discard briefly() {
    return new Discard(8 << 20, 1_000_000_000L);
  }

  /** For a body of known length that was turned down, where the reply says why. */
  public static Discard patiently() {
    return new Discard(Long.MAX_VALUE, 30_000_000_000L);
  }

  public void drain(Inbox app, Waits waits) throws IOException {
    app.discard();
    if (app.readMore(waits)) {
      bytesLeft -= app.bytes().remaining();
      app.discard();
      waits.again();
      if (bytesLeft < 0 || System.nanoTime() - deadline >= 0) {
        throw new HangUp("the app goes on writing, but nobody reads");
      }
    }
  }
}
