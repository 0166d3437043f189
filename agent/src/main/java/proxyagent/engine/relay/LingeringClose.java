package proxyagent.engine.relay;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Reporter;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.http.Reply;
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

  /** Answers a request for a tunnel with the proxy's status, or else 502, and the cause. */
  public static LingeringClose refusing(RouteFailure failure, Reporter reporter, Inbox app) {
    // Few clients show a refusal's body, so the log gives the cause too.
    reporter.warn("CONNECT " + failure.status(), failure);
    String status = failure.statusForClient() + " Tunnel Refused";
    ByteBuffer reply = Reply.refusal(status, "proxyagent: " + failure.getMessage(), false);
    return new LingeringClose(app, reply, Discard.briefly());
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
