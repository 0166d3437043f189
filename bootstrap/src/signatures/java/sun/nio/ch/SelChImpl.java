package sun.nio.ch;

import java.io.FileDescriptor;
import java.io.IOException;

interface SelChImpl {
  FileDescriptor getFD();

  /** From Java 17. */
  void park(int events, long nanos) throws IOException;
}
