package proxyagent.it.faults;

import java.io.IOException;
import java.net.Socket;
import java.util.Random;
import java.util.concurrent.atomic.AtomicInteger;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.TcpServer;

/** Stands in front of a proxy, and cuts some connections in the middle of what it sends. */
final class Cutter implements AutoCloseable {
  /** One read from the proxy in so many is the last of its connection. */
  private static final int ODDS = 100;

  private final Random random = new Random(6);
  private final AtomicInteger cuts = new AtomicInteger();
  private final TcpServer server;

  Cutter(int proxyPort) {
    server = TcpServer.start(app -> serve(app, proxyPort));
  }

  int port() {
    return server.port();
  }

  int cuts() {
    return cuts.get();
  }

  private void serve(Peer app, int proxyPort) throws IOException {
    try (Socket proxy = new Socket("127.0.0.1", proxyPort)) {
      proxy.setTcpNoDelay(true);
      Thread up = new Thread(() -> copy(app, proxy));
      up.setDaemon(true);
      up.start();
      byte[] buffer = new byte[32_768];
      for (int count; (count = proxy.getInputStream().read(buffer)) > 0; ) {
        if (random.nextInt(ODDS) == 0) {
          cuts.incrementAndGet();
          app.out().write(buffer, 0, random.nextInt(count));
          if (random.nextBoolean()) {
            app.reset();
          }
          return;
        }
        app.out().write(buffer, 0, count);
      }
    }
  }

  private static void copy(Peer app, Socket proxy) {
    try (proxy) {
      app.in().transferTo(proxy.getOutputStream());
    } catch (IOException e) {
      // The connection was cut.
    }
  }

  @Override
  public void close() throws IOException {
    server.close();
  }
}
