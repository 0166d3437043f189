package proxyagent.engine;

import java.io.EOFException;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import proxyagent.http.Body;
import proxyagent.http.Request;

/**
 * Carries one request from the app to the proxy. A body that fits one buffer is kept, so that it
 * can be sent again after a challenge or on a stale connection; a longer one streams through.
 */
final class Upload {
  private static final int TURN = 16;

  private final Inbox app;
  private final Body body;
  private final boolean fits;
  private ByteBuffer head = ByteBuffer.allocate(0);

  /** The body so far, up to the limit; what is before the position has been sent. */
  private @Nullable ByteBuffer kept;

  private boolean overflowed;
  private boolean held;
  private boolean flushed;
  private boolean dropping;

  Upload(Request request, Inbox app) {
    this.app = app;
    this.body = request.newBody();
    this.fits = request.length() >= 0 && request.length() <= Buffers.SIZE;
  }

  /** Starts a send; {@code hold} keeps the body back until {@link #letGo}. */
  void start(byte[] newHead, boolean hold) {
    head = ByteBuffer.wrap(newHead);
    held = hold;
    flushed = false;
    dropping = false;
    if (kept != null) {
      kept.position(0);
    }
  }

  void letGo() {
    flushed &= !held;
    held = false;
  }

  /** The proxy takes no more: the rest of the body is read from the app and dropped. */
  void drop() {
    dropping = true;
    held = false;
  }

  /** Whether it is certain that the whole body can be kept. */
  boolean fits() {
    return fits || (body.isComplete() && !overflowed);
  }

  boolean canResend() {
    return !overflowed;
  }

  boolean sentNothing() {
    return head.position() == 0;
  }

  boolean sendFailed() {
    return dropping;
  }

  /** Whether the app has written all of the request. */
  boolean isRead() {
    return body.isComplete();
  }

  /** Whether the proxy has been given all of it. */
  boolean isSent() {
    return isRead() && flushed && !dropping && !bodyBytes().hasRemaining();
  }

  /** The body that has been taken from the app so far. */
  ByteBuffer taken() {
    return bodyBytes().duplicate().position(0);
  }

  /** Moves what it can. A fault on the app's side is thrown; see {@link #sendFailed} for others. */
  void pump(Wire proxy, Waits waits) throws IOException {
    for (int i = 0; i < TURN; i++) {
      gather();
      if (!send(proxy, waits) || held || isRead()) {
        return;
      }
      if (app.isEmpty() && !app.readMore(waits)) {
        if (app.ended()) {
          throw new EOFException("the app ended its request early");
        }
        return;
      }
      if (kept != null && kept.limit() == kept.capacity()) {
        overflowed = true;
        kept.limit(0);
      }
    }
    waits.again();
  }

  /** Takes what the app has written so far, as far as there is room. */
  void gather() throws IOException {
    if (isRead() || app.isEmpty()) {
      return;
    }
    ByteBuffer buffer = kept != null ? kept : Buffers.take();
    kept = buffer;
    int end = buffer.limit();
    ByteBuffer more = body.take(app.bytes(), buffer.capacity() - end);
    buffer.limit(end + more.remaining()).put(end, more, 0, more.remaining());
    app.tidy();
  }

  void free() {
    if (kept != null) {
      kept = Buffers.keepIfUnread(kept.limit(0));
    }
  }

  private boolean send(Wire proxy, Waits waits) {
    if (!dropping) {
      try {
        flushed = held ? proxy.write(head) : proxy.write(head, bodyBytes());
        if (!flushed) {
          waits.toWrite(proxy);
        }
        return flushed;
      } catch (IOException e) {
        // The proxy may have sent a refusal and closed; that reply is still to be read.
        dropping = true;
      }
    }
    if (!held) {
      bodyBytes().position(bodyBytes().limit());
    }
    return true;
  }

  private ByteBuffer bodyBytes() {
    return kept != null ? kept : ByteBuffer.allocate(0);
  }
}
