package proxyagent.cli.attach;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.jspecify.annotations.Nullable;
import proxyagent.start.Messages;

/**
 * Gives one request to the agent in another JVM, and takes its reply. Both cross a Unix socket in a
 * folder that only this user can enter. So no secret is in a file, nor in the agent's argument,
 * which the JVM keeps and shows in its diagnostics.
 */
final class Handover implements AutoCloseable {
  private final String root;
  private final Path socket;
  private final ServerSocketChannel server;
  private final FutureTask<Map<String, Object>> exchange;

  /**
   * Starts listening.
   *
   * @param root the target's root folder as seen from here, or empty
   */
  Handover(String root, Map<String, Object> request) throws IOException {
    this.root = root;
    // HotSpot itself needs a writable /tmp for attaching, whatever java.io.tmpdir says.
    boolean linux = System.getProperty("os.name").equals("Linux");
    Path parent = Path.of(linux ? root + "/tmp" : System.getProperty("java.io.tmpdir"));
    Path folder = Files.createTempDirectory(parent, "proxyagent");
    socket = folder.resolve("s");
    // Also after Ctrl-C. The later is deleted first.
    folder.toFile().deleteOnExit();
    socket.toFile().deleteOnExit();
    server = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
    server.bind(UnixDomainSocketAddress.of(socket));
    exchange = new FutureTask<>(() -> serve(request));
    Thread thread = new Thread(exchange, "proxyagent-handover");
    thread.setDaemon(true);
    thread.start();
  }

  /** The socket's path as the target sees it. */
  String address() {
    return socket.toString().substring(root.length());
  }

  /** Call after the agent has run. Null if it never called, or broke off. */
  @Nullable Map<String, Object> reply() throws IOException {
    server.close();
    try {
      return exchange.get();
    } catch (ExecutionException e) {
      return null;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      return null;
    }
  }

  @Override
  public void close() throws IOException {
    server.close();
    Files.deleteIfExists(socket);
    Files.deleteIfExists(socket.getParent());
  }

  private Map<String, Object> serve(Map<String, Object> request) throws IOException {
    try (SocketChannel agent = server.accept()) {
      Messages.send(agent, request);
      return Messages.receive(agent);
    }
  }
}
