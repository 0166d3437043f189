package proxyagent.io;

import java.io.Closeable;
import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import java.security.cert.X509Certificate;
import org.jspecify.annotations.Nullable;

/**
 * A byte stream that never blocks. A subclass may hold bytes of its own, so read until 0 before
 * waiting to read, and write until true before counting bytes as sent.
 */
public class Wire {
  public final SocketChannel channel;

  public Wire(SocketChannel channel) {
    this.channel = channel;
  }

  /** Returns the number of bytes read, 0 if none are there yet, or -1 at a clean end. */
  public int read(ByteBuffer into) throws IOException {
    return channel.read(into);
  }

  /** Returns whether all of these bytes, and all earlier ones, have gone out. */
  public boolean write(ByteBuffer... from) throws IOException {
    if (!isEmpty(from)) {
      channel.write(from);
    }
    return isEmpty(from);
  }

  /** Returns whether the end of the stream has gone out. */
  public boolean shutdownOutput() throws IOException {
    channel.shutdownOutput();
    return true;
  }

  public void close() {
    closeQuietly(channel);
  }

  /**
   * Closes with a reset, so that the peer cannot take a stream that was cut off for a whole one.
   */
  public void abort() {
    try {
      channel.setOption(StandardSocketOptions.SO_LINGER, 0);
    } catch (IOException e) {
      // It is closed or reset already.
    }
    closeQuietly(channel);
  }

  /** The peer's certificate, if this is TLS. */
  public @Nullable X509Certificate peerCertificate() throws IOException {
    return null;
  }

  /** Moves as many bytes as fit, and returns how many. */
  protected static int move(ByteBuffer from, ByteBuffer to) {
    int count = Math.min(from.remaining(), to.remaining());
    int limit = from.limit();
    from.limit(from.position() + count);
    to.put(from);
    from.limit(limit);
    return count;
  }

  protected static boolean isEmpty(ByteBuffer[] buffers) {
    for (ByteBuffer buffer : buffers) {
      if (buffer.hasRemaining()) {
        return false;
      }
    }
    return true;
  }

  public static void closeQuietly(Closeable closeable) {
    try {
      closeable.close();
    } catch (IOException e) {
      // The descriptor is released all the same.
    }
  }
}
