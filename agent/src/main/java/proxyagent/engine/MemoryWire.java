package proxyagent.engine;

import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;

/** The agent's end of a relayed socket, which {@link InPlace} can point at the app's own arrays. */
final class MemoryWire extends AppWire {
  /** While set, no byte passes through the channel. */
  volatile boolean inPlace;

  /** What the app has written in place and nobody has read yet. It precedes the channel's bytes. */
  @Nullable ByteBuffer written;

  /** The room in the array that the app is reading into. */
  @Nullable ByteBuffer room;

  MemoryWire(SocketChannel channel, AppWatch app) {
    super(channel, app);
  }

  @Override
  int read(ByteBuffer into) {
    if (written != null) {
      int count = move(written, into);
      written = written.hasRemaining() ? written : null;
      return count;
    }
    return inPlace ? 0 : super.read(into);
  }

  @Override
  boolean write(ByteBuffer... from) {
    if (!inPlace) {
      return super.write(from);
    } else if (room != null) {
      for (ByteBuffer buffer : from) {
        move(buffer, room);
      }
    }
    return isEmpty(from);
  }

  /** While in place, the app writes nothing to the channel, so any news there is its end. */
  boolean appHasEnded() {
    return super.read(ByteBuffer.allocate(1)) != 0;
  }
}
