package proxyagent.http;

import java.nio.ByteBuffer;
import proxyagent.jvm.Bytes;

/** Finds where a message's body ends (RFC 9112 §6, §7.1). It changes and keeps no byte. */
public final class Body {
  /** The limit for a chunk's size line with its extensions, and for all trailers together. */
  private static final int MAX_FRAMING_BYTES = 64 * 1024;

  private enum State {
    SIZED,
    UNTIL_CLOSE,
    CHUNK_SIZE_START,
    CHUNK_SIZE,
    CHUNK_SIZE_END,
    CHUNK_EXTENSION,
    CHUNK_DATA,
    CHUNK_END,
    TRAILER_START,
    TRAILER,
    DONE
  }

  private final boolean strict;
  private State state;
  private long left;
  private int framingBytes;
  private boolean afterReturn;

  private Body(State state, long left, boolean strict) {
    this.state = state;
    this.left = left;
    this.strict = strict;
  }

  static Body sized(long length) {
    return new Body(length == 0 ? State.DONE : State.SIZED, length, false);
  }

  /** A strict body refuses a bare LF, which the next hop might read in another way. */
  static Body chunked(boolean strict) {
    return new Body(State.CHUNK_SIZE_START, 0, strict);
  }

  static Body untilClose() {
    return new Body(State.UNTIL_CLOSE, 0, false);
  }

  public boolean isComplete() {
    return state == State.DONE;
  }

  public boolean endsAtClose() {
    return state == State.UNTIL_CLOSE;
  }

  /** Consumes the bytes that belong to this body, and returns them as a view of {@code bytes}. */
  public ByteBuffer take(ByteBuffer bytes, int most) throws BadMessage {
    int start = bytes.position();
    int end = start + Math.min(most, bytes.remaining());
    int at = start;
    while (at < end && state != State.DONE) {
      if (state == State.UNTIL_CLOSE) {
        at = end;
      } else if (state == State.SIZED || state == State.CHUNK_DATA) {
        int count = (int) Math.min(left, end - at);
        at += count;
        left -= count;
        if (left == 0) {
          state = state == State.SIZED ? State.DONE : State.CHUNK_END;
        }
      } else {
        framing(bytes.get(at++) & 0xff);
      }
    }
    bytes.position(at);
    return Bytes.slice(bytes, start, at - start);
  }

  private void framing(int b) throws BadMessage {
    if (++framingBytes > MAX_FRAMING_BYTES) {
      throw new BadMessage("its chunk header or trailers pass the limit of 64 KiB");
    }
    require(b != 0 && (b == '\n' ? afterReturn || !strict : !afterReturn));
    afterReturn = b == '\r';
    if (b == '\n') {
      endLine();
    } else if (b != '\r') {
      inLine(b);
    }
  }

  private void inLine(int b) throws BadMessage {
    boolean inSize = state == State.CHUNK_SIZE_START || state == State.CHUNK_SIZE;
    int digit = b < 0x80 ? Character.digit(b, 16) : -1;
    if (inSize && digit >= 0) {
      require(left <= Long.MAX_VALUE >> 4);
      left = left << 4 | digit;
      state = State.CHUNK_SIZE;
    } else if (state == State.CHUNK_SIZE || state == State.CHUNK_SIZE_END) {
      require(b == ';' || b == ' ' || b == '\t');
      state = b == ';' ? State.CHUNK_EXTENSION : State.CHUNK_SIZE_END;
    } else if (state == State.TRAILER_START) {
      state = State.TRAILER;
    } else {
      require(state == State.CHUNK_EXTENSION || state == State.TRAILER);
    }
  }

  private void endLine() throws BadMessage {
    require(state != State.CHUNK_SIZE_START);
    if (state == State.TRAILER_START) {
      state = State.DONE;
    } else if (state == State.TRAILER) {
      state = State.TRAILER_START;
    } else if (state == State.CHUNK_END) {
      state = State.CHUNK_SIZE_START;
    } else {
      state = left == 0 ? State.TRAILER_START : State.CHUNK_DATA;
      framingBytes = 0;
    }
  }

  private static void require(boolean wellFormed) throws BadMessage {
    if (!wellFormed) {
      throw new BadMessage("its chunked body is malformed");
    }
  }
}
