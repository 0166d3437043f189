package proxyagent.it.core;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Network;

/**
 * A server as if behind a firewall. The app has it at {@link Network#address} and the proxy at
 * 127.0.0.1, on the same port; its greeting tells which way a connection came.
 */
final class WalledServer implements AutoCloseable {
  static final String DIRECT = "direct";
  static final String PROXIED = "proxied";

  enum Wall {
    NONE,
    REJECTS,
    /** The accept queue is full, so the kernel ignores each SYN. */
    DROPS
  }

  final int port;
  final AtomicInteger connections = new AtomicInteger();

  private final ServerSocket forProxy = new ServerSocket();
  private final ServerSocket forApp = new ServerSocket();
  private final List<Socket> fillers = new ArrayList<>();
  private Thread greeter;

  WalledServer(Wall wall) throws IOException {
    this(wall, Network.freePort());
  }

  WalledServer(Wall wall, int port) throws IOException {
    this.port = port;
    forProxy.bind(new InetSocketAddress("127.0.0.1", port));
    greet(forProxy, PROXIED);
    if (wall == Wall.NONE) {
      openWall();
    } else if (wall == Wall.DROPS) {
      forApp.bind(new InetSocketAddress(Network.address(), port), 1);
      fillQueue();
    }
  }

  void openWall() throws IOException {
    if (!forApp.isBound()) {
      forApp.bind(new InetSocketAddress(Network.address(), port));
    }
    greeter = greet(forApp, DIRECT);
  }

  /** Returns once connects are refused, which is when the thread in accept has woken. */
  void shutAppOut() throws IOException {
    forApp.close();
    Child.soon().until(() -> !greeter.isAlive());
  }

  @Override
  public void close() throws IOException {
    forProxy.close();
    forApp.close();
    for (Socket filler : fillers) {
      filler.close();
    }
  }

  private void fillQueue() throws IOException {
    try {
      while (fillers.size() < 16) {
        Socket filler = new Socket();
        fillers.add(filler);
        filler.connect(forApp.getLocalSocketAddress(), 100);
      }
      throw new IllegalStateException("the accept queue does not fill on this system");
    } catch (SocketTimeoutException full) {
      // That was the aim.
    }
  }

  private Thread greet(ServerSocket listener, String greeting) {
    Thread thread =
        new Thread(
            () -> {
              while (!listener.isClosed()) {
                try (Socket client = listener.accept()) {
                  connections.incrementAndGet();
                  client.getOutputStream().write(greeting.getBytes(US_ASCII));
                } catch (IOException e) {
                  // The client has left, or the test is over.
                }
              }
            });
    thread.setDaemon(true);
    thread.start();
    return thread;
  }
}
