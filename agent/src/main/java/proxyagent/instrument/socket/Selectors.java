package proxyagent.instrument.socket;

import java.nio.channels.CancelledKeyException;
import java.nio.channels.ClosedSelectorException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.nio.channels.spi.AbstractSelectableChannel;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.HiddenField;

/** Updates the app's selectors when the agent starts or stops hiding a channel's events. */
final class Selectors {
  private static final HiddenField KEYS = HiddenField.of(AbstractSelectableChannel.class, "keys");
  private static final HiddenField KEY_LOCK =
      HiddenField.of(AbstractSelectableChannel.class, "keyLock");

  /** Java 8 does not say whether a select is under way. */
  private static final @Nullable HiddenField IN_SELECT =
      HiddenField.find(Internals.jdkClass("sun.nio.ch.SelectorImpl"), "inSelect");

  private Selectors() {}

  /** Makes each selector of a channel look again at what it waits for; at once, if {@code wake}. */
  static void refresh(SocketChannel channel, boolean wake) {

    SelectionKey[] keys;
    synchronized (KEY_LOCK.get(channel)) {
      keys = (SelectionKey[]) KEYS.get(channel);
      keys = keys == null ? new SelectionKey[0] : keys.clone();
    }
    for (SelectionKey key : keys) {
      try {
        if (key != null && key.isValid()) {
          refresh(channel, key, wake);
        }
      } catch (ClosedSelectorException | CancelledKeyException e) {
        // Nobody waits there any more.
      }
    }
  }

  /** A wake-up that no select needs would cut a later one short, so it is sent only if needed. */
  private static void refresh(SocketChannel channel, SelectionKey key, boolean wake) {
    Selector selector = key.selector();
    synchronized (updateLock(selector)) {
      Internals.NIO.refresh(key);
      // Once the app has finished the connect by itself, its own change of interest does the rest.
      boolean awaited =
          !channel.isConnected() && (key.interestOps() & SelectionKey.OP_CONNECT) != 0;
      if (wake && awaited && (IN_SELECT == null || IN_SELECT.getBoolean(selector))) {
        Internals.NIO.wake(selector);
      }
    }
  }

  /** While this lock is held, the selector cannot process a refreshed key. */
  private static Object updateLock(Selector selector) {
    HiddenField lock = HiddenField.find(selector.getClass(), "updateLock");
    return lock == null ? new Object() : lock.get(selector);
  }
}
