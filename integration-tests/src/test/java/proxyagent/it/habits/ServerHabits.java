package proxyagent.it.habits;

import static java.nio.charset.StandardCharsets.UTF_8;
import static proxyagent.it.habits.Results.each;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.rmi.registry.LocateRegistry;
import java.rmi.registry.Registry;
import java.rmi.server.UnicastRemoteObject;
import java.util.List;
import okhttp3.OkHttpClient;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.TcpServer;

/** Programs that listen, and tests that talk to their own mock servers. */
final class ServerHabits {
  private ServerHabits() {}

  @Habit(shows = "listener-typo -> java.net.SocketException: Unresolved address")
  static Object bindsToAConfiguredName() throws IOException {
    Zone.add("listener", Zone.PRIVATE);
    Zone.add("other-node", "10.99.0.11");
    return each(
        List.of("listener", "listener-typo", "other-node", "0.0.0.0"),
        host -> {
          try (ServerSocket server = new ServerSocket()) {
            server.bind(new InetSocketAddress(host, 9093));
            return server.getLocalSocketAddress();
          }
        });
  }

  @Habit(shows = "UnresolvedAddressException")
  static Object bindsAChannelToAnUnknownName() throws IOException {
    try (ServerSocketChannel server = ServerSocketChannel.open()) {
      return server.bind(new InetSocketAddress("app.internal", 8443)).getLocalAddress();
    }
  }

  @Habit(shows = "BindException: Address already in use")
  static Object detectsASecondInstanceByItsPort() throws Exception {
    try (Service first = Service.greeter(9094);
        ServerSocket second = new ServerSocket(9094)) {
      return second;
    }
  }

  @Habit(shows = "GET /stub?q=1")
  static Object verifiesWhatItsMockServerReceived() throws Exception {
    TcpServer.Script mock =
        peer -> {
          Message request = peer.readHead();
          peer.sendHead("HTTP/1.1 200 OK", "Connection: close");
          peer.send(request.firstLine() + " " + request.headers());
        };
    String own = InetAddress.getLocalHost().getHostName();
    try (Service server = new Service(8089, mock)) {
      return each(
          List.of("localhost", "127.0.0.1", own),
          host -> {
            String url = "http://" + host + ":8089/stub?q=1";
            return List.of(
                Api.URL_CONNECTION.get(url),
                Api.HTTP_CLIENT.get(url),
                WebHabits.get(new OkHttpClient(), url));
          });
    }
  }

  @Habit(shows = "Unexpected end of file from server")
  static Object hasItsMockServerDropTheConnection() throws Exception {
    try (Service server = new Service(8089, Peer::readHead)) {
      return each(
          List.of(Api.URL_CONNECTION, Api.SOCKET), api -> api.get("http://localhost:8089/fault"));
    }
  }

  @Habit(shows = "ConnectException: Connection refused")
  static Object expectsARefusalOnceItsMockServerHasStopped() {
    return each(List.of(Api.values()), api -> api.get("http://localhost:8089/"));
  }

  @Habit(shows = "from /127.0.0.1")
  static Object callsItsOwnHealthEndpoint() throws Exception {
    HttpServer server = HttpServer.create(new InetSocketAddress(8081), 0);
    server.createContext(
        "/health",
        exchange -> {
          byte[] body = ("from " + exchange.getRemoteAddress().getAddress()).getBytes(UTF_8);
          exchange.sendResponseHeaders(200, body.length);
          exchange.getResponseBody().write(body);
          exchange.close();
        });
    server.start();
    try {
      return each(
          List.of("127.0.0.1", "0.0.0.0"),
          host -> Api.URL_CONNECTION.get("http://" + host + ":8081/health"));
    } finally {
      server.stop(0);
    }
  }

  @Habit(shows = "[registry]")
  static Object callsAnRmiRegistry() throws Exception {
    Zone.add("jmx-host", Zone.PRIVATE);
    Registry registry = LocateRegistry.createRegistry(0);
    try {
      registry.rebind("registry", registry);
      // The port shows only in the stub's description.
      int port =
          Integer.parseInt(registry.toString().replaceAll(".*endpoint:\\[.*?:(\\d+)].*", "$1"));
      return each(
          List.of("jmx-host", "jmx-typo"),
          host -> List.of(LocateRegistry.getRegistry(host, port).list()));
    } finally {
      UnicastRemoteObject.unexportObject(registry, true);
    }
  }

  @Habit(shows = "ping")
  static Object talksOverAUnixSocket() throws IOException {
    UnixDomainSocketAddress address = UnixDomainSocketAddress.of("daemon.sock");
    try (ServerSocketChannel server =
            ServerSocketChannel.open(StandardProtocolFamily.UNIX).bind(address);
        SocketChannel client = SocketChannel.open(address);
        SocketChannel accepted = server.accept()) {
      client.write(UTF_8.encode("ping"));
      ByteBuffer received = ByteBuffer.allocate(4);
      accepted.read(received);
      return client.getRemoteAddress() + " " + UTF_8.decode(received.flip());
    }
  }
}
