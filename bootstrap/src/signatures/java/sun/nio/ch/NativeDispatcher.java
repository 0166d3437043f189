package sun.nio.ch;

import java.io.FileDescriptor;
import java.io.IOException;

abstract class NativeDispatcher {
  /** From Java 17. */
  abstract void dup(FileDescriptor from, FileDescriptor to) throws IOException;
}
