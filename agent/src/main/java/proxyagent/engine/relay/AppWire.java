package proxyagent.engine.relay;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.AppSocket;
import proxyagent.io.Waits;
import proxyagent.io.Wire;

/**
 * The agent's end of a relayed socket. The app's close never fails a read or write here, since what
 * it wrote before that has still to be delivered.
 */
public class AppWire extends Wire {
  private static final long POLL_NANOS = 1_000_000_000L;

  /** A reply that nobody reads is not fetched beyond this. */
  private static final int MAX_DROPPED = 256 * 1024;

  /** How long Nagle's algorithm may keep the app's last bytes in its socket. */
  private static final long NAGLE_NANOS = 50_000_000;

  /** Null if it is in another process. */
  private final @Nullable AppSocket app;

  private long received;
  private long sent;
  private long dropped;
  private boolean reset;
  private boolean ended;
  private boolean appSpokeLast;
  private long lastHeard;

  public AppWire(SocketChannel channel, @Nullable AppSocket app) {
    super(channel);
    this.app = app;
  }

  /** A reset counts as the end; see {@link #wasReset}. */
  @Override
  public int read(ByteBuffer into) {
    int count;
    try {
      count = channel.read(into);
    } catch (IOException e) {
      reset = true;
      count = -1;
    }
    if (count != 0) {
      ended = count < 0;
      appSpokeLast = count > 0;
      received += Math.max(count, 0);
      lastHeard = System.nanoTime();
    }
    return count;
  }

  /** A byte sent to a closed socket would reset it, and so destroy what it has yet to send. */
  @Override
  public boolean write(ByteBuffer... from) {
    if (isEmpty(from)) {
      return true;
    }
    try {
      if (!isClosed()) {
        sent += channel.write(from);
        appSpokeLast = false;
        return isEmpty(from);
      }
    } catch (IOException e) {
      reset = true;
    }
    for (ByteBuffer buffer : from) {
      dropped += buffer.remaining();
      buffer.position(buffer.limit());
    }
    return true;
  }

  @Override
  public boolean shutdownOutput() {
    try {
      channel.shutdownOutput();
    } catch (IOException e) {
      reset = true;
    }
    return true;
  }

  /** How many bytes have come through the channel. */
  public long received() {
    return received;
  }

  /** How many bytes have gone through the channel. */
  public long sent() {
    return sent;
  }

  /** Whether the app's stream ended in a reset, and so may lack its end. */
  boolean wasReset() {
    return reset;
  }

  /** Whether the app has closed its socket. A half-close looks the same on the channel. */
  public boolean isClosed() {
    return reset || (app != null && !app.isOpen() && (ended || !app.isAbandoned()));
  }

  /** How many bytes wait for the app to read them; 0 if that cannot be known. */
  int unread() {
    return app == null ? 0 : app.unread();
  }

  /** Whether the app ends with this JVM, and so could not hear of a reset at the exit. */
  boolean isInThisJvm() {
    return app != null;
  }

  /**
   * Whether the app has closed its socket, and the remote side has had time to read the app's last
   * bytes. Closing earlier could make a proxy, or the kernel, discard them.
   */
  public boolean isDeserted(long deadline, Waits waits) {
    long now = System.nanoTime();
    boolean closed = isClosed();
    waits.until(closed ? deadline : now + POLL_NANOS);
    return closed && (now - deadline >= 0 || dropped > MAX_DROPPED);
  }

  /** Whether bytes that the app wrote before that time may not have reached the channel yet. */
  boolean mayLag(long time) {
    long now = System.nanoTime();
    return appSpokeLast && now - lastHeard < NAGLE_NANOS && now - time < NAGLE_NANOS;
  }
}
