package proxyagent.engine.forward;

import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.AppSocket;
import proxyagent.engine.relay.AppWire;
import proxyagent.jvm.Bytes;

/** The agent's end of a relayed socket, which {@link InPlace} can point at the app's own arrays. */
public final class MemoryWire extends AppWire {
  /** While set, no byte passes through the channel. */
  private volatile boolean inPlace;

  /** What the app has written in place and nobody has read yet. It precedes the channel's bytes. */
  private @Nullable ByteBuffer written;

  /** The room in the array that the app is reading into. */
  private @Nullable ByteBuffer room;

  public MemoryWire(SocketChannel channel, AppSocket app) {
    super(channel, app);
  }

  @Override
  public int read(ByteBuffer into) {
    if (written != null) {
      int count = move(written, into);
      written = written.hasRemaining() ? written : null;
      return count;
    }
    return inPlace ? 0 : super.read(into);
  }

  @Override
  public boolean write(ByteBuffer... from) {
    if (!inPlace) {
      return super.write(from);
    } else if (room != null) {
      for (ByteBuffer buffer : from) {
        move(buffer, room);
      }
    }
    return isEmpty(from);
  }

  boolean isInPlace() {
    return inPlace;
  }

  /** Goes in place, and reads these bytes of the app's next. */
  void readFrom(ByteBuffer bytes) {
    inPlace = true;
    written = bytes;
  }

  /** Copies what is unread, since the array is the app's again; returns whether there was any. */
  boolean keepRest() {
    written =
        written == null ? null : Bytes.flip(ByteBuffer.allocate(written.remaining()).put(written));
    return written != null;
  }

  void writeTo(@Nullable ByteBuffer array) {
    room = array;
  }

  void useChannel() {
    inPlace = false;
  }

  /**
   * Whether no byte is on its way, given what the app has written to its socket and read from it.
   */
  boolean isDrained(long appWrote, long appRead) {
    return written == null && received() == appWrote && sent() == appRead;
  }

  /** While in place, the app writes nothing to the channel, so any read result means a close. */
  boolean appHasEnded() {
    return super.read(ByteBuffer.allocate(1)) != 0;
  }
}
