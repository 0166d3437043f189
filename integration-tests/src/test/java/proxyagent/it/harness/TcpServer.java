package proxyagent.it.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicInteger;

/** Runs a script for each connection: a raw origin, or with {@link FakeProxy} a faulty proxy. */
public final class TcpServer implements AutoCloseable {
  /** Serves one connection, which is closed afterwards. An IOException just ends it. */
  public interface Script {
    void serve(Peer peer) throws Exception;
  }

  private final ServerSocket listener;
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final Set<Socket> open = ConcurrentHashMap.newKeySet();
  private final Queue<Message> heads = new ConcurrentLinkedQueue<>();
  private final Queue<Throwable> failures = new ConcurrentLinkedQueue<>();
  private final AtomicInteger accepted = new AtomicInteger();

  private TcpServer(ServerSocket listener) {
    this.listener = listener;
  }

  public static TcpServer start(Script script) {
    try {
      return start(new ServerSocket(), script);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The same over TLS. */
  public static TcpServer startTls(Identity identity, Script script) throws IOException {
    return start(identity.sslContext().getServerSocketFactory().createServerSocket(), script);
  }

  /** Sends back whatever it gets, until the client stops sending. */
  public static TcpServer echo() {
    return start(peer -> peer.in().transferTo(peer.out()));
  }

  private static TcpServer start(ServerSocket listener, Script script) throws IOException {
    listener.bind(Network.listenAddress(Network.freePort()), 1024);
    TcpServer server = new TcpServer(listener);
    server.threads.execute(() -> server.accept(script));
    return server;
  }

  public int port() {
    return listener.getLocalPort();
  }

  /** Its URL as a plain proxy. */
  public String url() {
    return "http://127.0.0.1:" + port();
  }

  /** How many connections it has accepted. */
  public int connections() {
    return accepted.get();
  }

  /** How many scripts are still running. */
  public int openConnections() {
    return open.size();
  }

  /** Every HTTP head that the scripts have read. */
  public List<Message> requests() {
    return List.copyOf(heads);
  }

  /** Stops, and reports a script's failed assertion or bug. */
  @Override
  public void close() throws IOException {
    listener.close();
    for (Socket socket : open) {
      socket.close();
    }
    threads.shutdownNow();
    if (!failures.isEmpty()) {
      throw new AssertionError("a server script failed", failures.peek());
    }
  }

  private void accept(Script script) {
    try {
      while (true) {
        Socket socket = listener.accept();
        open.add(socket);
        accepted.incrementAndGet();
        threads.execute(() -> serve(socket, script));
      }
    } catch (IOException | RejectedExecutionException e) {
      if (!listener.isClosed()) {
        failures.add(e);
      }
    }
  }

  private void serve(Socket socket, Script script) {
    try (socket) {
      socket.setTcpNoDelay(true);
      script.serve(new Peer(socket, heads::add));
    } catch (IOException | InterruptedException e) {
      // The client left, or the server is closing.
    } catch (Exception | AssertionError e) {
      failures.add(e);
    } finally {
      open.remove(socket);
    }
  }
}
