package proxyagent.engine.forward;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.forward.Resend.Sent;
import proxyagent.engine.relay.HangUp;
import proxyagent.http.Body;
import proxyagent.http.Request;
import proxyagent.io.Buffers;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;
import proxyagent.io.Wire;
import proxyagent.jvm.Bytes;

/**
 * Carries one request from the app to the proxy. A body that fits one buffer is kept, so that it
 * can be sent again after a challenge or on a stale connection; a longer one streams through.
 */
final class Upload {
  private static final int TURN = 16;

  private enum State {
    /** The proxy has yet to take what is at hand. */
    SENDING,
    /** The proxy has all that the app has written so far, or that is not held back. */
    CAUGHT_UP,
    SENT,
    /** The proxy wants no more. */
    STOPPED,
    /** A write failed. The proxy may have sent a refusal first, which is still to be read. */
    BROKEN
  }

  private final Inbox app;
  final Body body;
  private final boolean fits;
  private ByteBuffer head = ByteBuffer.allocate(0);

  /** The body so far, up to the limit; what is before the position has been sent. */
  private @Nullable ByteBuffer kept;

  private State state = State.SENDING;
  private boolean overflowed;
  private boolean held;
  private long sentAt;

  Upload(Request request, Inbox app) {
    this.app = app;
    this.body = request.newBody();
    this.fits = request.length() >= 0 && request.length() <= Buffers.SIZE;
  }

  /** Starts a send; {@code hold} keeps the body back until {@link #letGo}. */
  void start(byte[] newHead, boolean hold) {
    head = ByteBuffer.wrap(newHead);
    held = hold;
    state = State.SENDING;
    if (kept != null) {
      kept.position(0);
    }
  }

  void letGo() {
    held = false;
  }

  /** Sends no more, if more is left. */
  void stop() {
    state = isOver() ? state : State.STOPPED;
  }

  /** Whether it is certain that the whole body can be kept. */
  boolean fits() {
    return fits || (body.isComplete() && !overflowed);
  }

  Sent sent() {
    if (overflowed) {
      return Sent.STREAM;
    }
    return head.position() == 0 ? Sent.NOTHING : held ? Sent.HEAD : Sent.BODY;
  }

  /** Whether the app has written all of the request. */
  boolean isRead() {
    return body.isComplete();
  }

  /** Whether the proxy has been given all of it. */
  boolean isSent() {
    return state == State.SENT;
  }

  /** When that was. */
  long sentAt() {
    return sentAt;
  }

  /** Whether the app has written bytes that are still to go. */
  boolean isBehind() {
    return state == State.SENDING || (held && !isOver());
  }

  boolean isBroken() {
    return state == State.BROKEN;
  }

  /** Whether it has ended with a part unsent. */
  boolean isCutShort() {
    return state == State.STOPPED || state == State.BROKEN;
  }

  boolean isOver() {
    return isSent() || isCutShort();
  }

  /** The body that has been taken from the app so far. */
  ByteBuffer taken() {
    ByteBuffer all = bodyBytes().duplicate();
    all.position(0);
    return all;
  }

  /** Moves what it can. A fault on the app's side is thrown; see {@link #isBroken} for others. */
  void pump(Wire proxy, Waits waits) throws IOException {
    for (int i = 0; i < TURN; i++) {
      if (isOver()) {
        return;
      }
      gather();
      state = send(proxy, waits);
      if (state != State.CAUGHT_UP || held) {
        return;
      }
      if (app.isEmpty() && !app.readMore(waits)) {
        if (app.ended()) {
          throw new HangUp("the app ended its request early");
        }
        return;
      }
      if (kept != null && kept.limit() == kept.capacity()) {
        overflowed = true;
        kept.limit(0);
      }
    }
    state = State.SENDING;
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
    buffer.limit(end + more.remaining());
    Bytes.slice(buffer, end, more.remaining()).put(more.duplicate());
    app.tidy();
  }

  void free() {
    if (kept != null) {
      kept.limit(0);
      kept = Buffers.keepIfUnread(kept);
    }
  }

  private State send(Wire proxy, Waits waits) {
    try {
      if (!(held ? proxy.write(head) : proxy.write(head, bodyBytes()))) {
        waits.toWrite(proxy);
        return State.SENDING;
      }
    } catch (IOException e) {
      return State.BROKEN;
    }
    sentAt = System.nanoTime();
    return isRead() && !held ? State.SENT : State.CAUGHT_UP;
  }

  private ByteBuffer bodyBytes() {
    return kept != null ? kept : ByteBuffer.allocate(0);
  }
}
