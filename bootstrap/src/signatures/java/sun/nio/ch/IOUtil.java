package sun.nio.ch;

import java.io.FileDescriptor;
import java.io.IOException;
import java.nio.ByteBuffer;

abstract class IOUtil {
  static native int read(FileDescriptor fd, ByteBuffer into, long position, NativeDispatcher calls)
      throws IOException;

  static native int write(FileDescriptor fd, ByteBuffer from, long position, NativeDispatcher calls)
      throws IOException;

  static native void configureBlocking(FileDescriptor fd, boolean blocking) throws IOException;

  static native FileDescriptor newFD(int number);

  static native int fdVal(FileDescriptor fd);
}
