package proxyagent.it.harness;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;

/** A forwarder that puts a round trip between a client and a port on loopback. */
public final class SlowLink implements AutoCloseable {
  private final ServerSocket listener = new ServerSocket(0, 128, InetAddress.getLoopbackAddress());
  private final Set<Socket> silent = ConcurrentHashMap.newKeySet();
  private final Set<Socket> doomed = ConcurrentHashMap.newKeySet();
  private final AtomicInteger accepted = new AtomicInteger();
  private final int target;
  private final long roundTripNanos;

  public SlowLink(int target, int roundTripMillis) throws IOException {
    this.target = target;
    this.roundTripNanos = roundTripMillis * 1_000_000L;
    inBackground(
        () -> {
          while (true) {
            Socket client = listener.accept();
            accepted.incrementAndGet();
            silent.add(client);
            inBackground(() -> serve(client));
          }
        });
  }

  public int port() {
    return listener.getLocalPort();
  }

  /** How many connections it has accepted. */
  public int connections() {
    return accepted.get();
  }

  /** The client ports of the connections that are open and have sent nothing. */
  public List<Integer> unused() {
    return silent.stream().map(Socket::getPort).toList();
  }

  /** Ends those connections: at once, or else when their first byte comes. */
  public void dropUnused(boolean atOnce) throws IOException {
    for (Socket client : silent) {
      if (atOnce) {
        client.close();
      } else {
        doomed.add(client);
      }
    }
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
      inBackground(
          () -> {
            try {
              copy(client, server);
            } finally {
              silent.remove(client);
              server.shutdownOutput();
            }
          });
      copy(server, client);
    }
  }

  private void copy(Socket from, Socket to) throws IOException {
    to.setTcpNoDelay(true);
    byte[] buffer = new byte[16 * 1024];
    for (int count; (count = from.getInputStream().read(buffer)) >= 0; ) {
      silent.remove(from);
      if (doomed.remove(from)) {
        from.close();
        return;
      }
      delay(roundTripNanos / 2);
      // What came meanwhile, such as a body behind its head, was on the same trip.
      int more = Math.min(from.getInputStream().available(), buffer.length - count);
      count += from.getInputStream().readNBytes(buffer, count, more);
      to.getOutputStream().write(buffer, 0, count);
    }
    to.shutdownOutput();
  }

  public static void delay(long nanos) {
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
