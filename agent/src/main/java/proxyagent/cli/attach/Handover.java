package proxyagent.cli.attach;

import java.io.File;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Map;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.UnixSockets;
import proxyagent.start.Mailbox;
import proxyagent.start.Messages;

/**
 * Gives one request to the agent in another JVM, and takes its reply. Both cross a Unix socket in a
 * folder that only this user can enter, or else a {@link Mailbox} there. So no secret is in the
 * agent's argument, which the JVM keeps and shows in its diagnostics.
 */
final class Handover implements AutoCloseable {
  private final String root;
  private final Path folder;
  private final Path socket;
  private final @Nullable ServerSocketChannel server;
  private final FutureTask<@Nullable Map<String, Object>> exchange;
  private final Thread cleanUp = new Thread(this::delete);
  private volatile boolean agentHasRun;

  /**
   * Starts listening.
   *
   * @param root the target's root folder as seen from here, or empty
   */
  Handover(String root, Map<String, Object> request) throws IOException {
    this.root = root;
    // HotSpot itself needs a writable /tmp for attaching, whatever java.io.tmpdir says.
    boolean linux = System.getProperty("os.name").equals("Linux");
    Path parent = Paths.get(linux ? root + "/tmp" : System.getProperty("java.io.tmpdir"));
    folder = Files.createTempDirectory(parent, "proxyagent");
    socket = folder.resolve("s");
    // For Ctrl-C.
    Runtime.getRuntime().addShutdownHook(cleanUp);
    server = listen(socket);
    exchange = new FutureTask<>(() -> serve(request));
    Thread thread = new Thread(exchange, "proxyagent-handover");
    thread.setDaemon(true);
    thread.start();
  }

  private static @Nullable ServerSocketChannel listen(Path socket) throws IOException {
    try {
      ServerSocketChannel server = UnixSockets.EXIST ? UnixSockets.listen(socket) : null;
      if (server != null) {
        server.configureBlocking(false);
      }
      return server;
    } catch (UnsupportedOperationException olderWindows) {
      return null;
    }
  }

  /** The socket's path as the target sees it. */
  String address() {
    return socket.toString().substring(root.length());
  }

  /** Call after the agent has run. Null if it never connected, or the exchange failed. */
  @Nullable Map<String, Object> reply() {
    agentHasRun = true;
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
    agentHasRun = true;
    if (server != null) {
      server.close();
    }
    delete();
    Runtime.getRuntime().removeShutdownHook(cleanUp);
  }

  private void delete() {
    File[] files = folder.toFile().listFiles();
    for (File file : files == null ? new File[0] : files) {
      file.delete();
    }
    folder.toFile().delete();
  }

  private @Nullable Map<String, Object> serve(Map<String, Object> request)
      throws IOException, InterruptedException {
    Mailbox mailbox = new Mailbox(folder);
    boolean posted = false;
    while (!agentHasRun) {
      try (SocketChannel agent = server == null ? null : server.accept()) {
        if (agent != null) {
          Messages.send(Channels.newOutputStream(agent), request);
          return Messages.receive(Channels.newInputStream(agent));
        }
      }
      if (!posted && mailbox.has(Mailbox.WANTED)) {
        mailbox.put(Mailbox.REQUEST, request);
        posted = true;
      }
      Thread.sleep(Mailbox.POLL_MILLIS);
    }
    return posted ? mailbox.take(Mailbox.REPLY) : null;
  }
}
