package proxyagent.it.bench;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.locks.LockSupport;

/** A forwarder that puts a round trip between a client and a port on loopback. */
final class SlowLink implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 128, InetAddress.getLoopbackAddress());
  private final int target;
  private final long roundTripNanos;

  SlowLink(int target, int roundTripMillis) throws IOException {
    this.target = target;
    this.roundTripNanos = roundTripMillis * 1_000_000L;
    inBackground(
        () -> {
          while (true) {
            Socket client = listener.accept();
            inBackground(() -> serve(client));
          }
        });
  }

  int port() {
    return listener.getLocalPort();
  }

  @Override
  public void close() throws IOException {
    listener.close();
  }

  private void serve(Socket client) throws IOException {
    // Loopback connects at once, so the handshake's round trip is charged to the first bytes.
    delay(roundTripNanos);
    try (client;
        Socket server = new Socket(InetAddress.getLoopbackAddress(), target)) {
      inBackground(() -> copy(client, server));
      copy(server, client);
    }
  }

  private void copy(Socket from, Socket to) throws IOException {
    to.setTcpNoDelay(true);
    byte[] buffer = new byte[16 * 1024];
    for (int count; (count = from.getInputStream().read(buffer)) >= 0; ) {
      delay(roundTripNanos / 2);
      // What came meanwhile, such as a body behind its head, was on the same trip.
      int more = Math.min(from.getInputStream().available(), buffer.length - count);
      count += from.getInputStream().readNBytes(buffer, count, more);
      to.getOutputStream().write(buffer, 0, count);
    }
    to.shutdownOutput();
  }

  static void delay(long nanos) {
    long end = System.nanoTime() + nanos;
    for (long left = nanos; left > 0; left = end - System.nanoTime()) {
      LockSupport.parkNanos(left);
    }
  }

  private interface Task {
    void run() throws IOException;
  }

  private static void inBackground(Task task) {
    Thread thread =
        new Thread(
            () -> {
              try {
                task.run();
              } catch (IOException e) {
                // One side has closed; the client checks that it got all of its reply.
              }
            });
    thread.setDaemon(true);
    thread.start();
  }
}
