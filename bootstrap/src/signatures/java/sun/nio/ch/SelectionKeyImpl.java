package sun.nio.ch;

import java.nio.channels.SelectionKey;

abstract class SelectionKeyImpl extends SelectionKey {
  abstract int nioInterestOps();

  /** Java 8. */
  abstract SelectionKey nioInterestOps(int operations);
}
