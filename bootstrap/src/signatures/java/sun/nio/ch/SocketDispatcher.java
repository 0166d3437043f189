package sun.nio.ch;

import java.io.FileDescriptor;

class SocketDispatcher extends NativeDispatcher {
  @Override
  native void dup(FileDescriptor from, FileDescriptor to);
}
