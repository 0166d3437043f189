package proxyagent.it.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** Protocols other than HTTP: a database, and a cluster whose servers speak first. */
class OtherTcpIT {
  private static final String SUM_OF_ROWS = "5000050000";
  private static final List<String> MEMBERS = List.of("a.test", "b.test", "c.test");

  @AutoClose private static Postgres postgres;
  @AutoClose private static Squid squid;

  /** Greets with the other members' names, as Kafka's brokers tell of each other. */
  @AutoClose private static TcpServer cluster;

  @BeforeAll
  static void start() {
    postgres = new Postgres();
    squid = Squid.basic();
    cluster = TcpServer.start(peer -> peer.send(String.join(" ", MEMBERS)));
  }

  @BeforeEach
  void clearLog() {
    squid.clearLog();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void jdbcGoesThroughSocksOnAnyThread(Jdk jdk) throws Exception {
    String url = postgres.jdbcUrl("db.test");
    try (Microsocks socks = Microsocks.withLogin("ann", "s3cr3t");
        App app = Jvm.on(jdk).env("all_proxy", socks.url("socks5h")).open()) {
      // With a login timeout the driver connects on a thread of its own.
      List<Callable<String>> queries =
          List.of(app.submit(() -> query(url)), app.submit(() -> query(url + "&loginTimeout=60")));

      for (Callable<String> query : queries) {
        assertThat(query.call()).isEqualTo(SUM_OF_ROWS);
      }
      assertThat(socks.destinations()).hasSize(2).containsOnly("db.test:" + postgres.port());
      assertThat(app.stderr()).isEmpty();
    }
  }

  @ParameterizedTest(name = "TLS to the proxy: {0}")
  @ValueSource(booleans = {false, true})
  void jdbcAndAServerThatSpeaksFirstGoThroughConnect(boolean tls) throws Exception {
    String url = postgres.jdbcUrl("db.test");
    int port = cluster.port();
    Jvm jvm = Jvm.create().env("all_proxy", tls ? squid.tlsUrl() : squid.url());
    try (App app = jvm.trusting(TestCa.shared()).open()) {
      assertThat(app.call(() -> query(url))).isEqualTo(SUM_OF_ROWS);
      assertThat(app.call(() -> visitCluster(Network.REMOTE, port))).isEqualTo(MEMBERS.size());

      for (String target : List.of("db.test:" + postgres.port(), "c.test:" + port)) {
        assertThat(squid.awaitEntry("CONNECT", target))
            .extracting(Squid.Entry::user, Squid.Entry::tls)
            .containsExactly(Squid.USER, tls);
      }
      assertThat(app.stderr()).isEmpty();
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void hostsLearnedAtRunTimeGoThroughSocks(Jdk jdk) throws Exception {
    int port = cluster.port();
    try (Microsocks socks = Microsocks.open();
        App app = Jvm.on(jdk).env("all_proxy", socks.url("socks5h")).open()) {
      assertThat(app.call(() -> visitCluster(Network.REMOTE, port))).isEqualTo(MEMBERS.size());

      assertThat(socks.destinations())
          .containsExactlyInAnyOrder(
              Network.REMOTE + ":" + port, "a.test:" + port, "b.test:" + port, "c.test:" + port);
    }
  }

  @Test
  void withoutAllProxyTheyStayDirect() throws Exception {
    String url = postgres.jdbcUrl(Network.LOCAL);
    int port = cluster.port();
    try (TcpServer proxy = TcpServer.echo();
        App app = Jvm.create().proxy(proxy.url()).localNames("a.test b.test c.test").open()) {
      assertThat(app.call(() -> query(url))).isEqualTo(SUM_OF_ROWS);
      assertThat(app.call(() -> visitCluster(Network.LOCAL, port))).isEqualTo(MEMBERS.size());

      assertThat(proxy.connections()).isZero();
      assertThat(app.stderr()).isEmpty();
    }
  }

  /** The driver sees the property, and so leaves the name unresolved. */
  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void jdbcWithSocksProxyHostTakesEitherRoute(Jdk jdk) throws Exception {
    List<String> urls =
        Stream.of("db.test", Network.LOCAL, "a.test").map(postgres::jdbcUrl).toList();
    try (Microsocks socks = Microsocks.withLogin("ann", "s3cr3t");
        App app =
            Jvm.on(jdk)
                .flags("-DsocksProxyHost=127.0.0.1", "-DsocksProxyPort=" + socks.port())
                .flags("-Djava.net.socks.username=ann", "-Djava.net.socks.password=s3cr3t")
                .flags("-DsocksNonProxyHosts=a.test")
                .env("no_proxy", Network.LOCAL)
                .localNames("a.test")
                .open()) {
      for (String url : urls) {
        assertThat(app.call(() -> query(url))).as(url).isEqualTo(SUM_OF_ROWS);
      }

      assertThat(socks.destinations()).containsExactly("db.test:" + postgres.port());
    }
  }

  @Test
  void anAddressThatIsUnresolvedForNoSuchReasonStillFails() throws Exception {
    InetSocketAddress address = InetSocketAddress.createUnresolved(Network.LOCAL, cluster.port());
    try (App app = Jvm.create().proxy(squid.url()).localNames().open()) {
      assertThatThrownBy(() -> app.run(() -> new Socket().connect(address)))
          .isInstanceOf(UnknownHostException.class);
    }
  }

  /** Adds up many rows, so that any lost or repeated byte shows. */
  private static String query(String url) throws SQLException {
    try (Connection database = DriverManager.getConnection(url);
        ResultSet rows =
            database.createStatement().executeQuery("select generate_series(1, 100000)")) {
      long sum = 0;
      while (rows.next()) {
        sum += rows.getInt(1);
      }
      return String.valueOf(sum);
    }
  }

  /** Asks one server for the members, and returns how many of these gave the same greeting. */
  private static int visitCluster(String first, int port) throws IOException {
    String greeting = greetings(List.of(first), port).get(0);
    List<String> members = List.of(greeting.split(" "));
    return (int) greetings(members, port).stream().filter(greeting::equals).count();
  }

  /** Connects to all at once on one selector, and only ever reads. */
  private static List<String> greetings(List<String> hosts, int port) throws IOException {
    List<String> greetings = new ArrayList<>();
    try (Selector selector = Selector.open()) {
      for (String host : hosts) {
        SocketChannel channel = SocketChannel.open();
        channel.configureBlocking(false);
        boolean connected = channel.connect(new InetSocketAddress(host, port));
        int wanted = connected ? SelectionKey.OP_READ : SelectionKey.OP_CONNECT;
        channel.register(selector, wanted, ByteBuffer.allocate(256));
      }
      while (greetings.size() < hosts.size()) {
        selector.select();
        for (SelectionKey key : selector.selectedKeys()) {
          SocketChannel channel = (SocketChannel) key.channel();
          ByteBuffer received = (ByteBuffer) key.attachment();
          if (key.isConnectable() && channel.finishConnect()) {
            key.interestOps(SelectionKey.OP_READ);
          } else if (key.isReadable() && channel.read(received) < 0) {
            greetings.add(UTF_8.decode(received.flip()).toString());
            channel.close();
          }
        }
        selector.selectedKeys().clear();
      }
    }
    return greetings;
  }
}
