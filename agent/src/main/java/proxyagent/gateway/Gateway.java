package proxyagent.gateway;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import proxyagent.instrument.route.Routing;
import proxyagent.io.Wire;
import proxyagent.jvm.LastHook;
import proxyagent.jvm.Shortage;
import proxyagent.log.Log;
import proxyagent.names.AgentThreads;
import proxyagent.rules.Destination;

/** Listens on loopback until the JVM ends, and hands each connection to the engine in force. */
public final class Gateway {
  public static final String HOST = "127.0.0.1";

  /** Tools want a user name beside the token. Any will do, but for the next. */
  public static final String USER = "proxyagent";

  /** The user name in {@code all_proxy}. It marks a CONNECT that need not be for https. */
  static final String TCP_USER = "tcp";

  private static final int BACKLOG = 2048;
  private static final long RETRY_NANOS = 100_000_000;

  public final int port;

  /** Null if it is open to all. */
  final @Nullable Token token;

  final Clients clients = new Clients();
  private final ServerSocketChannel listener;
  private final Selector selector;
  private volatile boolean stopped;

  private Gateway(ServerSocketChannel listener, @Nullable Token token) throws IOException {
    this.listener = listener;
    this.port = listener.socket().getLocalPort();
    this.token = token;
    this.selector = Selector.open();
  }

  /** Port 0 is any that is free. With no token, it serves whoever connects. */
  public static Gateway start(int port, @Nullable Token token) throws IOException {
    Shortage.checkDescriptors();
    ServerSocketChannel listener = ServerSocketChannel.open();
    Gateway gateway = null;
    try {
      InetAddress loopback = InetAddress.getByAddress(new byte[] {127, 0, 0, 1});
      // Not blocking, or an app that interrupts all threads would close it.
      listener.bind(new InetSocketAddress(loopback, port), BACKLOG).configureBlocking(false);
      gateway = new Gateway(listener, token);
      listener.register(gateway.selector, SelectionKey.OP_ACCEPT);
      new AgentThreads("gateway").newThread(gateway::acceptAll).start();
    } catch (IOException | RuntimeException | Error e) {
      listener.close();
      if (gateway != null) {
        gateway.selector.close();
      }
      throw e;
    }
    // The JVM's exit would wait 300 ms for a thread that is in select.
    LastHook.add(gateway::stop);
    return gateway;
  }

  /** The proxy URL for a client. It holds the token. */
  String url(String user) {
    String login =
        token != null ? user + ":" + token.text + "@" : user.equals(USER) ? "" : user + ":@";
    return "http://" + login + HOST + ":" + port;
  }

  private void stop() {
    stopped = true;
    selector.wakeup();
  }

  private void acceptAll() {
    while (!stopped) {
      try {
        Thread.interrupted();
        SocketChannel channel = listener.accept();
        if (channel != null) {
          serve(channel);
        } else {
          selector.select();
          selector.selectedKeys().clear();
        }
      } catch (IOException | RuntimeException | Error e) {
        recover(e);
      }
    }
  }

  /** With no descriptor free, a client stays in the backlog until there is one. */
  private void recover(Throwable cause) {
    LockSupport.parkNanos(RETRY_NANOS);
    try {
      Shortage shortage = Shortage.behind(cause);
      Log.warnUnlessRecent(
          "accept",
          "the gateway cannot take a connection: {}",
          shortage != null ? shortage.getMessage() : cause.toString());
    } catch (OutOfMemoryError noRoomForTheWarning) {
      // The client waits, or has been reset.
    }
  }

  private void serve(SocketChannel channel) throws IOException {
    try {
      Routing routing = Routing.forGateway("");
      Destination self = new Destination(HOST, port, null, null);
      ClientWire wire = new ClientWire(channel);
      Client client = new Client(this, wire, routing.engine.workers);
      client.wakeBy(
          routing.engine.serve(
              routing.engine.call(self, routing.router.route(self), 0), wire, client));
    } catch (IOException | RuntimeException | Error e) {
      new Wire(channel).abort();
      throw e;
    }
  }
}
