package proxyagent.io;

import java.io.IOException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Deadline;

/** What a {@link Machine} waits for. Any one of them wakes it, and it may also wake for nothing. */
public final class Waits {
  SocketChannel[] channels = new SocketChannel[2];
  int[] operations = new int[2];
  int count;
  boolean timed;
  long deadline;
  @Nullable BlockingStep<?> step;

  private final @Nullable Selector selector;

  /** The selector is that of the loop that runs the machine, if one does. */
  public Waits(@Nullable Selector selector) {
    this.selector = selector;
  }

  public void clear() {
    Arrays.fill(channels, null);
    count = 0;
    timed = false;
    step = null;
  }

  public void toRead(Wire wire) {
    on(wire.channel, SelectionKey.OP_READ);
  }

  public void toWrite(Wire wire) {
    on(wire.channel, SelectionKey.OP_WRITE);
  }

  public void on(SocketChannel channel, int operation) {
    for (int i = 0; i < count; i++) {
      if (channels[i] == channel) {
        operations[i] |= operation;
        return;
      }
    }
    if (count == channels.length) {
      channels = Arrays.copyOf(channels, 2 * count);
      operations = Arrays.copyOf(operations, 2 * count);
    }
    channels[count] = channel;
    operations[count++] = operation;
  }

  void toFinish(BlockingStep<?> step) {
    this.step = step;
  }

  /** Whether it waits for nothing but {@code own}, and bytes to read. */
  public boolean isOnlyFor(SocketChannel own) {
    boolean only = !timed && step == null;
    for (int i = 0; i < count; i++) {
      only &= channels[i] == own || operations[i] == SelectionKey.OP_READ;
    }
    return only;
  }

  public @Nullable SocketChannel channelBeside(SocketChannel own) {
    int i = count > 0 && channels[0] == own ? 1 : 0;
    return i < count ? channels[i] : null;
  }

  /** Wakes at this {@link System#nanoTime}. */
  public void until(long time) {
    if (!timed || time - deadline < 0) {
      deadline = time;
      timed = true;
    }
  }

  /** Whether this {@link System#nanoTime} has come, JVM pauses included. If not, wakes then. */
  public boolean hasReached(long time) {
    boolean reached = System.nanoTime() - time >= 0;
    if (!reached) {
      until(time);
    }
    return reached;
  }

  /** Whether its time is up. If not, wakes in time to look again. */
  public boolean hasReached(Deadline limit) {
    return isWithin(limit, 0);
  }

  /** The same for the moment when only so much of it is left. */
  public boolean isWithin(Deadline limit, long nanos) {
    long more = limit.left() - nanos;
    if (more > 0) {
      until(System.nanoTime() + Math.min(more, Deadline.TICK_NANOS));
    }
    return more <= 0;
  }

  /** There is more to do at once, but other connections get their turn first. */
  public void again() {
    until(System.nanoTime());
  }

  /**
   * Takes a channel out of the loop's selector, now. Closing a channel that is still registered
   * would be put off, and would shut down a socket that it shares with the app.
   */
  public void forget(SocketChannel channel) throws IOException {
    if (selector != null && channel.isRegistered()) {
      SelectionKey key = channel.keyFor(selector);
      if (key != null) {
        key.cancel();
      }
      // Readiness is level-triggered, so the loop's next select finds these events again.
      selector.selectNow();
      selector.selectedKeys().clear();
    }
  }
}
