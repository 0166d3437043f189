package proxyagent.instrument.socket;

import java.lang.reflect.Method;
import java.nio.channels.CancelledKeyException;
import java.nio.channels.ClosedSelectorException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.nio.channels.spi.AbstractSelectableChannel;
import jdk.internal.misc.Unsafe;
import sun.nio.ch.SelChImpl;
import sun.nio.ch.SelectorImpl;

/** Tells the app's selectors that a channel's hold has begun or ended, or its socket changed. */
final class Selectors {
  private static final Unsafe UNSAFE = Unsafe.getUnsafe();
  private static final long KEYS =
      UNSAFE.objectFieldOffset(AbstractSelectableChannel.class, "keys");
  private static final long KEY_LOCK =
      UNSAFE.objectFieldOffset(AbstractSelectableChannel.class, "keyLock");
  private static final long IN_SELECT = UNSAFE.objectFieldOffset(SelectorImpl.class, "inSelect");

  private static final int EPOLL_CTL_ADD = 1;

  private Selectors() {}

  /** Makes each selector of a channel look again at what it waits for; at once, if {@code wake}. */
  static void refresh(SocketChannel channel, boolean wake) {
    refresh(channel, wake, false);
  }

  /** The kernel has dropped the old socket from each selector, so the new one has to be added. */
  static void watchAgain(SocketChannel channel) {
    refresh(channel, true, true);
  }

  private static void refresh(SocketChannel channel, boolean wake, boolean replaced) {
    SelectionKey[] keys;
    synchronized (UNSAFE.getReference(channel, KEY_LOCK)) {
      keys = (SelectionKey[]) UNSAFE.getReference(channel, KEYS);
      keys = keys == null ? new SelectionKey[0] : keys.clone();
    }
    for (SelectionKey key : keys) {
      try {
        if (key != null && key.isValid()) {
          refresh(channel, key, wake, replaced);
        }
      } catch (ClosedSelectorException | CancelledKeyException e) {
        // Nobody waits there any more.
      }
    }
  }

  /** A wake-up that no select needs would cut a later one short, so it is sent only if needed. */
  private static void refresh(
      SocketChannel channel, SelectionKey key, boolean wake, boolean replaced) {
    Selector selector = key.selector();
    synchronized (updateLock(selector)) {
      if (replaced && addToEpoll(channel, key)) {
        return;
      } else if (replaced) {
        Internals.NIO.unwatch(key);
      }
      Internals.NIO.refresh(key);
      // Once the app has finished the connect by itself, its own change of interest does the rest.
      boolean awaited =
          !channel.isConnected() && (key.interestOps() & SelectionKey.OP_CONNECT) != 0;
      if (wake && (awaited || replaced) && UNSAFE.getBooleanVolatile(selector, IN_SELECT)) {
        Internals.NIO.wake(selector);
      }
    }
  }

  /** Needs no wake-up, which would make a select return 0. False for any other kind of selector. */
  private static boolean addToEpoll(SocketChannel channel, SelectionKey key) {
    try {
      Selector selector = key.selector();
      int epoll = UNSAFE.getInt(selector, UNSAFE.objectFieldOffset(selector.getClass(), "epfd"));
      int events = UNSAFE.getInt(key, UNSAFE.objectFieldOffset(key.getClass(), "registeredEvents"));
      Method control =
          Class.forName("sun.nio.ch.EPoll")
              .getDeclaredMethod("ctl", int.class, int.class, int.class, int.class);
      control.setAccessible(true);
      int fd = ((SelChImpl) channel).getFDVal();
      return events == 0 || control.invoke(null, epoll, EPOLL_CTL_ADD, fd, events).equals(0);
    } catch (ReflectiveOperationException | InternalError notEpoll) {
      return false;
    }
  }

  /** While it is held, the selector cannot take up a refreshed key. */
  private static Object updateLock(Selector selector) {
    try {
      return UNSAFE.getReference(
          selector, UNSAFE.objectFieldOffset(selector.getClass(), "updateLock"));
    } catch (InternalError noSuchField) {
      return new Object();
    }
  }
}
