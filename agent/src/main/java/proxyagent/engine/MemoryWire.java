package proxyagent.engine;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;

/** The agent's end of a relayed socket, which {@link InPlace} can point at the app's own arrays. */
final class MemoryWire extends Wire {
  /** While set, no byte passes through the channel. */
  volatile boolean inPlace;

  /** What the app has written in place and nobody has read yet. It precedes the channel's bytes. */
  @Nullable ByteBuffer written;

  /** The room in the array that the app is reading into. */
  @Nullable ByteBuffer room;

  long readFromChannel;
  long writtenToChannel;

  MemoryWire(SocketChannel channel) {
    super(channel);
  }

  @Override
  int read(ByteBuffer into) throws IOException {
    if (written != null) {
      int count = move(written, into);
      written = written.hasRemaining() ? written : null;
      return count;
    }
    int count = inPlace ? 0 : channel.read(into);
    readFromChannel += Math.max(count, 0);
    return count;
  }

  @Override
  boolean write(ByteBuffer... from) throws IOException {
    if (!inPlace) {
      writtenToChannel += isEmpty(from) ? 0 : channel.write(from);
    } else if (room != null) {
      for (ByteBuffer buffer : from) {
        move(buffer, room);
      }
    }
    return isEmpty(from);
  }

  /** While in place, the app writes nothing to the channel, so any news there is its end. */
  boolean appHasEnded() {
    try {
      return channel.read(ByteBuffer.allocate(1)) != 0;
    } catch (IOException reset) {
      return true;
    }
  }
}
