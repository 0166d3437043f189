package sun.nio.ch;

import java.nio.channels.SelectionKey;

abstract class SelectionKeyImpl extends SelectionKey {
  abstract int nioInterestOps();

  /** From Java 11. */
  abstract void registeredEvents(int events);

  /** Java 8. */
  abstract SelectionKey nioInterestOps(int operations);
}
