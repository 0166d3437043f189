package proxyagent.gateway;

import java.io.IOException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import proxyagent.engine.relay.AppWire;

/** The gateway's end of a connection from another process. */
final class ClientWire extends AppWire {
  /** A close looks like a half-close, so a client that has sent one is given so long for more. */
  private static final long HALF_CLOSED_NANOS = 60_000_000_000L;

  private boolean ended;
  private boolean givenUp;
  private long lastActive;

  ClientWire(SocketChannel channel) throws IOException {
    super(channel, null);
    channel.configureBlocking(false);
    try {
      channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
    } catch (IOException e) {
      // macOS sets no option once the client has reset its end, which the first read will tell.
    }
    // If this JVM ends or is killed in the middle of a reply, the kernel then sends a reset.
    linger(0);
  }

  @Override
  public int read(ByteBuffer into) {
    int count = super.read(into);
    if (count < 0 && !ended) {
      ended = true;
      lastActive = System.nanoTime();
    }
    return count;
  }

  @Override
  public boolean write(ByteBuffer... from) {
    long before = sent();
    boolean all = super.write(from);
    if (ended && sent() != before) {
      lastActive = System.nanoTime();
    }
    return all;
  }

  @Override
  public boolean isClosed() {
    givenUp |= ended && System.nanoTime() - lastActive > HALF_CLOSED_NANOS;
    return givenUp || super.isClosed();
  }

  @Override
  public boolean shutdownOutput() {
    if (givenUp) {
      return true;
    }
    linger(-1);
    return super.shutdownOutput();
  }

  @Override
  public void close() {
    if (!givenUp) {
      linger(-1);
    }
    super.close();
  }

  private void linger(int seconds) {
    try {
      channel.setOption(StandardSocketOptions.SO_LINGER, seconds);
    } catch (IOException e) {
      // It is closed or reset already.
    }
  }
}
