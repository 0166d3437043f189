package proxyagent.it.core;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import proxyagent.it.harness.Network;

/** A port whose accept queue is full, so that a connect to it waits, direct or from a proxy. */
final class StalledPort implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket();
  private final List<Socket> queued = new ArrayList<>();

  StalledPort() throws IOException {
    this(Network.freePort());
  }

  StalledPort(int port) throws IOException {
    listener.bind(Network.listenAddress(port), 1);
    try {
      while (queued.size() < 16) {
        Socket filler = new Socket();
        filler.connect(new InetSocketAddress("127.0.0.1", port()), 50);
        queued.add(filler);
      }
      throw new IllegalStateException("the accept queue does not fill on this system");
    } catch (SocketTimeoutException full) {
      // That was the aim.
    }
  }

  int port() {
    return listener.getLocalPort();
  }

  /** Makes room. A waiting connect succeeds when it sends its SYN again, after a second. */
  void release() throws IOException {
    for (Socket filler : queued) {
      listener.accept().close();
      filler.close();
    }
  }

  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket filler : queued) {
      filler.close();
    }
  }
}
