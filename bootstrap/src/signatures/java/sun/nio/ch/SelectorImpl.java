package sun.nio.ch;

import java.io.IOException;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.util.function.Consumer;

abstract class SelectorImpl extends Selector {
  /** From Java 11, as is the next. */
  abstract int doSelect(Consumer<SelectionKey> action, long timeout) throws IOException;

  abstract void setEventOps(SelectionKeyImpl key);

  /** Java 8. */
  abstract int doSelect(long timeout) throws IOException;
}
