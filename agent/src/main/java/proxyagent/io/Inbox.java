package proxyagent.io;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** The bytes that were read from a wire and are not yet used. */
public final class Inbox {
  private static final ByteBuffer EMPTY = ByteBuffer.allocate(0);

  public final Wire wire;
  private @Nullable ByteBuffer buffer;
  private boolean ended;

  public Inbox(Wire wire) {
    this.wire = wire;
  }

  /** The unused bytes. A view of them is valid until the next call that reads or tidies. */
  public ByteBuffer bytes() {
    return buffer != null ? buffer : EMPTY;
  }

  public boolean isEmpty() {
    return !bytes().hasRemaining();
  }

  /** Whether the stream has ended; unused bytes may remain. */
  public boolean ended() {
    return ended;
  }

  /** Returns whether more bytes came. If none did, and some may, asks to be woken for them. */
  public boolean readMore(Waits waits) throws IOException {
    return readMore(waits, Buffers.SIZE);
  }

  public boolean readMore(Waits waits, int most) throws IOException {
    if (ended || bytes().remaining() == Buffers.SIZE) {
      return false;
    }
    ByteBuffer into = bytes();
    if (into.capacity() < Buffers.SIZE) {
      into = Buffers.take();
      into.compact().put(bytes()).flip();
    }
    buffer = into;
    int count;
    into.compact().limit(Math.min(Buffers.SIZE, into.position() + most));
    try {
      count = wire.read(into);
    } finally {
      into.flip();
    }
    tidy();
    ended = count < 0;
    if (count == 0) {
      waits.toRead(wire);
    }
    return count > 0;
  }

  /** Gives the buffer back if all of it is used. */
  public void tidy() {
    buffer = Buffers.keepIfUnread(buffer);
  }

  /** Gives the buffer back, and keeps a copy of the unused bytes, which may wait for long. */
  public void shrink() {
    ByteBuffer whole = bytes();
    if (whole.capacity() == Buffers.SIZE && whole.remaining() < Buffers.SIZE) {
      ByteBuffer copy = ByteBuffer.allocate(whole.remaining()).put(whole);
      copy.flip();
      tidy();
      buffer = copy;
    }
  }

  public void discard() {
    if (buffer != null) {
      buffer.position(buffer.limit());
    }
    tidy();
  }
}
