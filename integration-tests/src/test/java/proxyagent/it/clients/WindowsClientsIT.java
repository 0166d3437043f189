package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetSocketAddress;
import java.net.Socket;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import proxyagent.it.clients.adapters.Adapter;
import proxyagent.it.clients.adapters.Apache5AsyncAdapter;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.clients.adapters.ReactorAdapter;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Tools;
import proxyagent.it.harness.Wine;

/** One pass of the clients, PAC, failover and a company CA on Windows. */
class WindowsClientsIT extends ThroughSquid {
  /** The address of a network card. */
  private static final String CARD = "192.0.2.11";

  private static App app;

  @BeforeAll
  static void open() {
    String script =
        "function FindProxyForURL(url, host) { return 'PROXY 127.0.0.1:%d; PROXY 127.0.0.1:%d' }"
            .formatted(Network.freePort(), squid.port());
    app =
        Jvm.on(Wine.jdk())
            .option("pac", Wine.path(Scratch.file("office proxy.pac", script)))
            .option("cacert", Wine.path(TestCa.shared().pem()))
            .env("PROXYAGENT_PROXY_USER", Squid.USER + ":" + Squid.PASSWORD)
            .open();
  }

  @AfterAll
  static void close() {
    app.close();
  }

  @ParameterizedTest
  @EnumSource(Api.class)
  void theJdksClientsFollowAScriptPastADeadProxy(Api api) throws Exception {
    assertThat(app.get(api, newUrl())).isEqualTo(Origin.HELLO);
    assertThat(app.get(api, origin.https("/close"))).isEqualTo(Origin.HELLO);
    squid.awaitEntries(2, entry -> entry.status() == 200 && entry.user().equals(Squid.USER));
  }

  @Test
  void librariesAreHookedAndNettyIsCarried() throws Exception {
    for (Adapter client :
        List.of(new OkHttpAdapter(), new Apache5AsyncAdapter(), new ReactorAdapter())) {
      String url = newUrl();
      assertThat(app.call(() -> client.get(url, null))).isEqualTo(Origin.HELLO);
      assertForwarded(url);
    }
    try (TcpServer echo = TcpServer.echo()) {
      int port = echo.port();
      assertThat(app.call(() -> NettyLine.ping(Transport.NIO.tcp(), Network.REMOTE, port)))
          .isEqualTo("ping");
      assertThat(squid.awaitEntry("CONNECT", Network.REMOTE + ":" + port).user())
          .isEqualTo(Squid.USER);
    }
  }

  /** Wine lacks Windows's rule that such a socket cannot reach loopback, so Linux is given it. */
  @Test
  void aSocketMayBeBoundToANetworkCard() throws Exception {
    Network.requireIsolation();
    String rule = " pref 1 from " + CARD + " to 127.0.0.0/8 prohibit";
    ip(
        "address add " + CARD + " dev lo",
        "rule add pref 2 lookup local",
        "rule del pref 0",
        "rule add" + rule);
    try (TcpServer echo = TcpServer.echo()) {
      int port = echo.port();
      app.run(
          () -> {
            InetSocketAddress card = new InetSocketAddress(CARD, 0);
            InetSocketAddress server = new InetSocketAddress(Network.REMOTE, port);
            try (Socket socket = new Socket();
                SocketChannel channel = SocketChannel.open();
                AsynchronousSocketChannel async = AsynchronousSocketChannel.open()) {
              socket.bind(card);
              socket.connect(server);
              channel.bind(card).connect(server);
              async.bind(card).connect(server).get();
              for (Socket each : List.of(socket, channel.socket())) {
                Peer peer = new Peer(each);
                peer.send("ping\n");
                assertThat(peer.readLine()).isEqualTo("ping");
              }
            }
          });
      squid.awaitEntries(3, entry -> entry.url().endsWith(":" + port) && entry.status() == 200);
      assertThat(Command.of(Tools.program("ss"), "-Hltn").run().succeeded()).doesNotContain(CARD);
    } finally {
      ip(
          "rule del" + rule,
          "rule add pref 0 lookup local",
          "rule del pref 2",
          "address del " + CARD + "/32 dev lo");
    }
  }

  private static void ip(String... commands) {
    Path batch = Scratch.file("commands", String.join("\n", commands) + "\n");
    Command.of(Tools.program("ip"), "-batch", batch.toString()).run().succeeded();
  }
}
