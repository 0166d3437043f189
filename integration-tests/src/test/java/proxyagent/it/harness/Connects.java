package proxyagent.it.harness;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;

/** For a test in which the address object matters, and not only its host and port. */
public final class Connects {
  private Connects() {}

  public static Socket to(Api api, InetSocketAddress address) throws IOException {
    return Sockets.connect(api, address);
  }
}
