package proxyagent.engine.relay;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;

/**
 * Ends a relayed socket after its last reply. Closing with the app's bytes unread would reset the
 * connection, and the app could lose that reply (RFC 9112 §9.6).
 */
public final class LingeringClose implements RelayService {
  private static final long TIMEOUT_NANOS = 30_000_000_000L;

  private final Inbox app;
  private final ByteBuffer last;
  private final Discard discard;
  private boolean shutDown;
  private long deadline;

  public LingeringClose(Inbox app, ByteBuffer last, Discard discard) {
    this.discard = discard;
    this.app = app;
    this.last = last;
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    if (!shutDown && app.wire.write(last)) {
      shutDown = app.wire.shutdownOutput();
      deadline = System.nanoTime() + TIMEOUT_NANOS;
    }
    discard.drain(app, waits);
    if (!shutDown) {
      waits.toWrite(app.wire);
      return false;
    }
    return app.ended() || waits.hasReached(deadline);
  }

  @Override
  public boolean hasUnsent() {
    return false;
  }

  @Override
  public void end(@Nullable IOException failure) {
    app.discard();
  }
}
