package proxyagent.it.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Serve;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.ThroughSquid;

/** What clients can make a gateway with a small heap hold. */
class GatewayLimitsIT extends ThroughSquid {
  private final List<Peer> clients = new ArrayList<>();

  @AfterEach
  void closeClients() throws IOException {
    for (Peer client : clients) {
      client.reset();
    }
  }

  private static Serve serve(String heap) {
    return new Serve(Jvm.create().proxy(squid.url()).flags(heap, "-XX:+ExitOnOutOfMemoryError"));
  }

  private Peer connect(Serve serve) throws IOException {
    Peer client = serve.connect();
    clients.add(client);
    return client;
  }

  private static void tunnel(Peer client, Serve serve, String target) throws IOException {
    client.sendHead("CONNECT " + target + " HTTP/1.1", serve.login());
    assertThat(client.readHead().status()).isEqualTo(200);
  }

  private static void assertStillServes(Serve serve) {
    assertThat(serve.shell("curl -sSf " + newUrl()).succeeded()).isEqualTo(Origin.HELLO);
    assertThat(serve.child().stderr()).isEmpty();
  }

  @Test
  void twoThousandTunnelsFitIn64Megabytes() throws IOException {
    try (Serve serve = serve("-Xmx64m");
        TcpServer echo = TcpServer.echo()) {
      for (int i = 0; i < 2000; i++) {
        tunnel(connect(serve), serve, Network.REMOTE + ":" + echo.port());
      }
      for (Peer client : clients) {
        client.send("ping");
      }
      for (Peer client : clients) {
        assertThat(client.read(4)).isEqualTo("ping");
      }
      assertStillServes(serve);
    }
  }

  /** A whole buffer for each would be twice the heap. */
  @Test
  void clientsThatDoNotReadHoldUpNoOther() throws IOException {
    byte[] piece = new byte[1 << 16];
    TcpServer.Script endless =
        peer -> {
          peer.socket().setSendBufferSize(piece.length);
          for (int i = 0; i < 1000; i++) {
            peer.out().write(piece);
          }
        };
    try (Serve serve = new Serve(Jvm.create().flags("-Xmx12m", "-XX:+ExitOnOutOfMemoryError"));
        TcpServer source = TcpServer.start(endless)) {
      for (int i = 0; i < 384; i++) {
        Socket socket = new Socket();
        socket.setReceiveBufferSize(4096);
        socket.connect(new InetSocketAddress("127.0.0.1", serve.port()));
        clients.add(new Peer(socket));
        tunnel(clients.get(i), serve, "127.0.0.1:" + source.port());
      }
      String url = origin.http("127.0.0.1", "/bytes/5000000");
      assertThat(serve.ask("GET " + url + " HTTP/1.1", serve.login()).body()).hasSize(5_000_000);
      assertThat(clients.get(383).read(5_000_000)).matches("\0*");
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1, 40_000})
  void clientsThatNeverFinishAHeadMakeRoomForOthers(int size) throws IOException {
    String start = "GET http://origin.test/ HTTP/1.1\r\n" + "a: b\r\n".repeat(2000);
    String part = (start + "c".repeat(size)).substring(0, size);
    try (Serve serve = serve("-Xmx32m")) {
      for (int i = 0; i < 2100; i++) {
        connect(serve).send(part);
      }
      assertStillServes(serve);
      clients.get(0).socket().setSoTimeout(10_000);
      assertThat(clients.get(0).readToEnd()).isEmpty();
    }
  }

  @Test
  void aHeadHasALimitInSizeAndInTimeButATunnelMayIdle() throws IOException {
    try (Serve serve = serve("-Xmx32m");
        TcpServer echo = TcpServer.echo()) {
      Peer idleTunnel = connect(serve);
      tunnel(idleTunnel, serve, Network.REMOTE + ":" + echo.port());
      Peer slow = connect(serve);
      slow.send("GET ");
      String get = "GET " + newUrl() + " HTTP/1.1";

      assertThat(serve.ask(get, serve.login(), "a: " + "b".repeat(310 << 10)).status())
          .isEqualTo(431);
      assertThat(slow.readToEnd()).isEmpty();

      idleTunnel.send("ping");
      assertThat(idleTunnel.read(4)).isEqualTo("ping");
    }
  }

  @Test
  void aKillCutsAStreamOffLoudly() throws IOException {
    try (Serve serve = serve("-Xmx32m");
        TcpServer echo = TcpServer.echo();
        Peer client = serve.connect()) {
      tunnel(client, serve, Network.REMOTE + ":" + echo.port());

      serve.close();

      assertThatThrownBy(client::readToEnd).isInstanceOf(SocketException.class);
      Child.soon().until(() -> echo.openConnections() == 0);
    }
  }
}
