package proxyagent.it.habits;

import static proxyagent.it.habits.Results.each;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.FutureTask;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.TcpServer;

/** Clients of databases, brokers and other servers that are not on the web. */
final class SocketHabits {
  private static final List<Api> SOCKET_APIS =
      Stream.of(Api.values()).filter(api -> !api.knowsScheme()).toList();

  private static final List<String> ADDRESSES = List.of("127.0.0.1", Zone.PRIVATE, Zone.PUBLIC);

  private SocketHabits() {}

  @Habit(shows = "CHANNEL -> java.nio.channels.UnresolvedAddressException")
  static Object reportsAnUnknownHostInEachApi() {
    return each(SOCKET_APIS, api -> api.connect("rabbit", 5672));
  }

  @Habit(shows = "this is 10.99.0.10")
  static Object fallsBackToTheNextHostIfOneIsUnknown() throws Exception {
    Zone.add("mongo-2", Zone.PRIVATE);
    try (Service server = Service.greeter(17017)) {
      try {
        return Service.greeting(new Socket("mongo-1", 17017));
      } catch (UnknownHostException e) {
        return Service.greeting(new Socket("mongo-2", 17017));
      }
    }
  }

  @Habit(shows = "Connection refused, this is 10.99.0.10")
  static Object waitsForAPortToOpen() throws Exception {
    Zone.add("mysql", Zone.PRIVATE);
    Callable<String> connect = () -> Service.greeting(new Socket("mysql", 3307));
    List<String> tries = new ArrayList<>(List.of(Results.of(connect), Results.of(connect)));
    try (Service server = Service.greeter(3307)) {
      tries.add(Results.of(connect));
    }
    return tries;
  }

  @Habit(shows = "this is 192.0.2.10, java.net.ConnectException: Connection refused, this is")
  static Object reconnectsToAPublicServerThatRestarts() throws Exception {
    Callable<String> connect = () -> Service.greeting(new Socket(Zone.PUBLIC, 6380));
    List<String> tries = new ArrayList<>();
    for (int start = 0; start < 2; start++) {
      try (Service server = Service.greeter(6380)) {
        tries.add(Results.of(connect));
      }
      tries.add(Results.of(connect));
    }
    return tries;
  }

  @Habit(shows = "7103 -> open")
  static Object scansThePortsOfAPrivateHost() throws Exception {
    try (Service server = Service.greeter(7103)) {
      return each(IntStream.range(7100, 7120).boxed().toList(), port -> probe(Zone.PRIVATE, port));
    }
  }

  /** The refused port is tried through the proxy too, by rule 8's fallback. */
  @Habit(shows = "[open, java.net.ConnectException]", proxied = "CONNECT 192.0.2.10:7201")
  static Object scansThePortsOfAPublicHost() throws Exception {
    try (Service server = Service.greeter(7200)) {
      return Stream.of(7200, 7201)
          .map(port -> Results.withoutMessage(() -> probe(Zone.PUBLIC, port)))
          .toList();
    }
  }

  @Habit(shows = "7305=true")
  static Object probesItsMembersWithOneSelector() throws Exception {
    Map<Integer, String> results = new TreeMap<>();
    try (Service server = Service.greeter(7305);
        Selector selector = Selector.open()) {
      for (int port = 7300; port < 7310; port++) {
        SocketChannel channel = SocketChannel.open();
        channel.configureBlocking(false).register(selector, SelectionKey.OP_CONNECT, port);
        channel.connect(new InetSocketAddress(Zone.PRIVATE, port));
      }
      while (results.size() < 10) {
        selector.select();
        for (SelectionKey key : selector.selectedKeys()) {
          try (SocketChannel channel = (SocketChannel) key.channel()) {
            results.put((Integer) key.attachment(), Results.of(channel::finishConnect));
          }
        }
        selector.selectedKeys().clear();
      }
    }
    return results;
  }

  /** As in active FTP, and in cluster protocols that announce the address they were reached by. */
  @Habit(shows = "192.0.2.10 -> true")
  static Object announcesItsLocalAddress() throws Exception {
    TcpServer.Script mirror = peer -> peer.send(peer.socket().getRemoteSocketAddress().toString());
    try (Service server = new Service(2121, mirror)) {
      return each(
          ADDRESSES,
          address -> {
            Socket socket = new Socket(address, 2121);
            return socket.getLocalSocketAddress().toString().equals(Service.greeting(socket));
          });
    }
  }

  @Habit(shows = "SocketTimeoutException: Read timed out")
  static Object testsAPooledConnectionWithAShortRead() throws Exception {
    try (Service server = new Service(5433, Peer::readToEnd)) {
      return each(
          ADDRESSES,
          address -> {
            try (Socket socket = new Socket(address, 5433)) {
              socket.sendUrgentData(0xff);
              socket.setSoTimeout(1);
              return socket.getInputStream().read();
            }
          });
    }
  }

  @Habit(shows = "SocketException: Connection reset")
  static Object recognisesAResetByItsMessage() throws Exception {
    TcpServer.Script resetter =
        peer -> {
          peer.readLine();
          peer.reset();
        };
    try (Service server = new Service(5434, resetter)) {
      return each(
          ADDRESSES,
          address -> {
            try (Peer peer = new Peer(new Socket(address, 5434))) {
              peer.send("hello\n");
              return peer.readLine();
            }
          });
    }
  }

  @Habit(shows = "wrote 8388608, ")
  static Object connectsWithATimeoutAndThenWritesBlocking() throws Exception {
    byte[] upload = new Payload(8 << 20).readAllBytes();
    try (Service server = new Service(9866, peer -> peer.send("crc " + Payload.crc32(peer.in())))) {
      return each(
          ADDRESSES,
          address -> {
            Socket socket = Api.NON_BLOCKING_CHANNEL.connect(address, 9866);
            int written = socket.getChannel().write(ByteBuffer.wrap(upload));
            socket.shutdownOutput();
            return "wrote " + written + ", " + Service.greeting(socket);
          });
    }
  }

  @Habit(shows = "Connection refused, false")
  static Object reusesASocketWhoseConnectFailed() throws IOException {
    try (Socket socket = new Socket()) {
      return each(
          List.of(7400, 7401),
          port -> {
            String outcome =
                Results.of(
                    () -> {
                      socket.connect(new InetSocketAddress(Zone.PRIVATE, port));
                      return "connected";
                    });
            return List.of(outcome, socket.isConnected(), socket.isClosed());
          });
    }
  }

  @Habit(shows = "UnknownHostException: lazy")
  static Object connectsToAnAddressThatItNeverResolved() throws Exception {
    try (Socket socket = new Socket()) {
      socket.connect(InetSocketAddress.createUnresolved("lazy", 11211));
      return socket.isConnected();
    }
  }

  /** As a test suite's leak check does. The JVM cannot exit while such a thread runs. */
  @Habit(shows = "left running: []", freshJvm = true)
  static Object checksThatItLeftNoThreadRunning() throws Exception {
    Set<Thread> before = Thread.getAllStackTraces().keySet();
    FutureTask<String> work =
        new FutureTask<>(
            () -> Service.greeting(Api.NON_BLOCKING_CHANNEL.connect(Zone.PUBLIC, 7500)));
    try (Service server = Service.greeter(7500)) {
      // A thread that the agent starts from this one would not be a daemon by itself.
      Thread worker = new Thread(work);
      worker.setDaemon(false);
      worker.start();
      worker.join();
    }
    return work.get()
        + ", left running: "
        + Thread.getAllStackTraces().keySet().stream()
            .filter(thread -> !thread.isDaemon() && !before.contains(thread))
            .toList();
  }

  private static String probe(String address, int port) throws IOException {
    Api.SOCKET.connect(address, port).close();
    return "open";
  }
}
