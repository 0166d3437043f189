package java.net;

import java.io.IOException;

/** Up to Java 17. */
abstract class AbstractPlainSocketImpl extends SocketImpl {
  Object fdLock;

  abstract void socketConnect(InetAddress address, int port, int millis) throws IOException;
}
