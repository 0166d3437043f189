package sun.nio.ch;

import java.io.IOException;
import java.nio.channels.SelectionKey;

/** What differs on Java 8, where whoever changes a key's interest also tells its selector. */
final class ProxyAgentNio8 extends ProxyAgentNio11 {
  /** So that the app's change of interest and our refresh cannot undo each other. */
  private static final Object[] LOCKS = new Object[64];

  static {
    for (int i = 0; i < LOCKS.length; i++) {
      LOCKS[i] = new Object();
    }
  }

  static SelectionKey interestOps(SelectionKeyImpl key, int operations) {
    synchronized (lock(key)) {
      return key.nioInterestOps(operations);
    }
  }

  static int select(SelectorImpl selector, long timeout) throws IOException {
    int wakes = WAKES.get();
    int ready = selector.doSelect(timeout);
    return ready == 0 && wakes != WAKES.get() && selector.isOpen() ? selector.doSelect(0) : ready;
  }

  @Override
  public void refresh(SelectionKey key) {
    SelectionKeyImpl impl = (SelectionKeyImpl) key;
    synchronized (lock(key)) {
      impl.nioInterestOps(impl.nioInterestOps());
    }
  }

  @Override
  String windowsSocket() {
    return "java.net.DualStackPlainSocketImpl";
  }

  private static Object lock(SelectionKey key) {
    return LOCKS[System.identityHashCode(key) % LOCKS.length];
  }
}
