package proxyagent.it.habits;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.TcpServer;

/**
 * A server in the child that takes one connection at a time. Its port is fixed, since results name
 * it and the agent routes by it.
 */
final class Service implements AutoCloseable {
  private final ServerSocket listener;
  private final Thread thread;

  Service(int port, TcpServer.Script script) throws IOException {
    listener = new ServerSocket(port);
    thread = new Thread(() -> serve(script));
    thread.setDaemon(true);
    thread.start();
  }

  /** Tells each client the address that it connected to. */
  static Service greeter(int port) throws IOException {
    return new Service(
        port, peer -> peer.send("this is " + peer.socket().getLocalAddress().getHostAddress()));
  }

  /** Reads all that a server sends, and closes. */
  static String greeting(Socket socket) throws IOException {
    try (socket) {
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    }
  }

  @Override
  public void close() throws IOException, InterruptedException {
    listener.close();
    // The port is free only once accept has returned.
    thread.join();
  }

  private void serve(TcpServer.Script script) {
    while (!listener.isClosed()) {
      try (Socket socket = listener.accept()) {
        script.serve(new Peer(socket));
      } catch (Exception e) {
        // The client left or the listener closed. Anything else shows in the client's result.
      }
    }
  }
}
