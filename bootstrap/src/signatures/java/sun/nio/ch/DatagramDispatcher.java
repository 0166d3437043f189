package sun.nio.ch;

import java.io.FileDescriptor;

class DatagramDispatcher extends NativeDispatcher {
  @Override
  native void dup(FileDescriptor from, FileDescriptor to);
}
