package proxyagent.io;

import java.io.IOException;
import org.jspecify.annotations.Nullable;

/**
 * Work that never blocks: it goes as far as it can, then says what it waits for. The same machine
 * runs on an agent's {@link EventLoop} or, for a blocking connect, on the app's own thread.
 */
public interface Machine {
  /** Returns true when the work is done; otherwise {@code waits} says when to call again. */
  boolean advance(Waits waits) throws IOException;

  /** Called last of all: frees what the machine holds. If memory runs out, it is called again. */
  void end(@Nullable IOException failure);
}
