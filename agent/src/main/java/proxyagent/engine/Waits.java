package proxyagent.engine;

import java.io.IOException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** What a {@link Machine} waits for. Any one of them wakes it, and it may also wake for nothing. */
final class Waits {
  SocketChannel[] channels = new SocketChannel[2];
  int[] operations = new int[2];
  int count;
  boolean timed;
  long deadline;
  @Nullable Errand<?> errand;

  private final @Nullable Selector selector;

  /** The selector is that of the loop that runs the machine, if one does. */
  Waits(@Nullable Selector selector) {
    this.selector = selector;
  }

  void clear() {
    Arrays.fill(channels, null);
    count = 0;
    timed = false;
    errand = null;
  }

  void toRead(Wire wire) {
    on(wire.channel, SelectionKey.OP_READ);
  }

  void toWrite(Wire wire) {
    on(wire.channel, SelectionKey.OP_WRITE);
  }

  void on(SocketChannel channel, int operation) {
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

  /** Wakes at this {@link System#nanoTime}. */
  void until(long time) {
    if (!timed || time - deadline < 0) {
      deadline = time;
      timed = true;
    }
  }

  /** Whether that time has come. If not, wakes then. */
  boolean hasReached(long time) {
    boolean reached = System.nanoTime() - time >= 0;
    if (!reached) {
      until(time);
    }
    return reached;
  }

  /** There is more to do at once, but other connections get their turn first. */
  void again() {
    until(System.nanoTime());
  }

  /**
   * Takes a channel out of the loop's selector, now. Closing a channel that is still registered
   * would be put off, and would shut down a socket that it shares with the app.
   */
  void forget(SocketChannel channel) throws IOException {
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
