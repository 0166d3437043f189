package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.util.List;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.FarResolver;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.SlowLink;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** The connection that is kept ready, to a proxy that is 20 ms away. */
class SparesIT {
  private static final String LOGIN = Squid.USER + ":" + Squid.PASSWORD;

  private static Squid squid;
  private static Microsocks socks;
  private static TcpServer echo;

  @BeforeAll
  static void start() {
    squid = Squid.basic();
    socks = Microsocks.withLogin(Squid.USER, Squid.PASSWORD);
    echo = TcpServer.echo();
  }

  @AfterAll
  static void stop() throws Exception {
    echo.close();
    socks.close();
    squid.close();
  }

  @ParameterizedTest
  @ValueSource(strings = {"http", "socks5h"})
  void laterTunnelsTakeASpareAndAStaleOneIsReplacedUnnoticed(String kind) throws Exception {
    squid.clearLog();
    try (SlowLink link = link(kind);
        App app = open(kind, link)) {
      ping(app, Api.SOCKET);
      assertThat(link.connections()).isEqualTo(1);
      ping(app, Api.SOCKET);
      int tunnels = 2;
      for (Api api : List.of(Api.SOCKET, Api.CHANNEL)) {
        int spare = awaitSpare(link);
        ping(app, api);
        assertThat(link.unused()).doesNotContain(spare);
        tunnels++;
      }
      // More often than a password may be refused.
      for (int i = 0; i < 6; i++, tunnels++) {
        awaitSpare(link);
        link.dropUnused(i == 0);
        ping(app, Api.SOCKET);
      }

      assertThat(app.stderr()).isEmpty();
      if (!kind.startsWith("socks")) {
        assertThat(squid.awaitEntries(tunnels, entry -> entry.status() == 200))
            .allMatch(entry -> entry.user().equals(Squid.USER));
      }
    }
  }

  @Test
  void inABurstTheWaitForALookupIsUsedToConnect() throws Exception {
    try (FarResolver silent = new FarResolver(name -> FarResolver.Answer.NEVER);
        SlowLink link = link("http");
        App app = open("http", link)) {
      app.run(() -> lookUpByOkHttp("a.test"));
      assertThat(link.connections()).as("with no tunnel before").isZero();
      ping(app, Api.SOCKET);

      app.run(() -> lookUpByOkHttp("b.test"));

      awaitSpare(link);
      assertThat(silent.asked()).contains("b.test");
      assertThat(link.connections()).isEqualTo(2);
    }
  }

  /** Gives up between the lookup and the connect. */
  private static void lookUpByOkHttp(String host) {
    OkHttpClient client =
        new OkHttpClient.Builder()
            .dns(
                name -> {
                  throw new UnknownHostException("not " + InetAddress.getByName(name));
                })
            .build();
    Request request = new Request.Builder().url("https://" + host).build();
    assertThatThrownBy(client.newCall(request)::execute).hasMessageStartingWith("not ");
  }

  @Test
  void aSpareToATlsProxyIsReplacedWhenTheProxyHasRestarted() throws Exception {
    try (SlowLink link = link("https");
        App app = open("https", link)) {
      for (int i = 0; i < 3; i++) {
        ping(app, Api.SOCKET);
      }
      // The last is the next tunnel's.
      Child.soon().until(() -> link.connections() > 3);
      squid.restart();
      squid.clearLog();

      ping(app, Api.SOCKET);

      assertThat(squid.awaitEntry("CONNECT", Network.REMOTE + ":" + echo.port()).user())
          .isEqualTo(Squid.USER);
      assertThat(app.stderr()).isEmpty();
    }
  }

  @Test
  void noneIsMadeOnceTheyAreDisabled() throws Exception {
    try (SlowLink link = link("http");
        App app =
            Jvm.create()
                .proxy("http://" + LOGIN + "@127.0.0.1:" + link.port())
                .option("disable", "spares")
                .open()) {
      for (int i = 0; i < 5; i++) {
        ping(app, Api.SOCKET);
      }

      assertThat(link.connections()).isEqualTo(5);
      assertThat(link.unused()).isEmpty();
    }
  }

  @Test
  void theSocketKeepsItsOptionsAndItsBindingAndSparesClose() throws Exception {
    int port = echo.port();
    int own = Network.freePort();
    try (SlowLink link = link("http");
        App app = open("http", link)) {
      ping(app, Api.SOCKET);
      ping(app, Api.SOCKET);
      int spare = awaitSpare(link);

      assertThat(
              app.call(() -> connect(port, socket -> socket.bind(new InetSocketAddress(own))))
                  .get(0))
          .isEqualTo(own);
      assertThat(app.call(() -> connect(port, socket -> socket.setReceiveBufferSize(8192))).get(0))
          .isNotEqualTo(spare);
      assertThat(app.call(() -> connect(port, socket -> socket.setSoLinger(true, 7))))
          .containsExactly(spare, 7, false, false);
      awaitSpare(link);
      Child.soon().until(() -> link.unused().isEmpty());
      assertThat(link.connections()).isEqualTo(6);
    }
  }

  @Test
  void aNonBlockingChannelTakesASpare() throws Exception {
    int port = echo.port();
    try (SlowLink link = link("http");
        App app = open("http", link)) {
      ping(app, Api.SOCKET);
      ping(app, Api.SOCKET);
      int spare = awaitSpare(link);

      int used =
          app.call(
              () -> {
                try (SocketChannel channel = SocketChannel.open();
                    Selector selector = Selector.open()) {
                  SelectionKey key =
                      channel.configureBlocking(false).register(selector, SelectionKey.OP_CONNECT);
                  channel.connect(new InetSocketAddress(Network.REMOTE, port));
                  while (!channel.finishConnect()) {
                    selector.select();
                  }
                  channel.write(ByteBuffer.allocate(1));
                  key.interestOps(SelectionKey.OP_READ);
                  while (channel.read(ByteBuffer.allocate(1)) == 0) {
                    selector.select();
                  }
                  return channel.socket().getLocalPort();
                }
              });

      assertThat(used).isEqualTo(spare);
    }
  }

  /** A JVM's exit waits 300 ms for a thread in native code, which counts as runnable. */
  @Test
  void aWaitingSpareDoesNotDelayTheExit() throws Exception {
    try (SlowLink link = link("http");
        App app = open("http", link)) {
      ping(app, Api.SOCKET);
      ping(app, Api.SOCKET);
      awaitSpare(link);

      Child.soon().until(() -> app.call(SparesIT::runningAgentThreads), List::isEmpty);
    }
  }

  private static List<String> runningAgentThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .filter(thread -> thread.getState() == Thread.State.RUNNABLE)
        .map(Thread::getName)
        .filter(name -> name.startsWith("proxyagent"))
        .toList();
  }

  private interface Preparation {
    void apply(Socket socket) throws IOException;
  }

  /** Its port, linger, no-delay and keep-alive, once it has carried a byte. */
  private static List<Object> connect(int port, Preparation preparation) throws IOException {
    try (Socket socket = new Socket()) {
      preparation.apply(socket);
      socket.connect(new InetSocketAddress(Network.REMOTE, port));
      socket.getOutputStream().write(1);
      socket.getInputStream().read();
      return List.of(
          socket.getLocalPort(),
          socket.getSoLinger(),
          socket.getTcpNoDelay(),
          socket.getKeepAlive());
    }
  }

  private static void ping(App app, Api api) throws Exception {
    int port = echo.port();
    assertThat(
            app.call(
                () -> {
                  try (Socket socket = api.connect(Network.REMOTE, port)) {
                    socket.getOutputStream().write(7);
                    return socket.getInputStream().read();
                  }
                }))
        .isEqualTo(7);
  }

  private static int awaitSpare(SlowLink link) {
    return Child.soon().until(link::unused, ports -> !ports.isEmpty()).get(0);
  }

  private static SlowLink link(String kind) throws IOException {
    return new SlowLink(
        kind.equals("http") ? squid.port() : kind.equals("https") ? squid.tlsPort() : socks.port(),
        20);
  }

  private static App open(String kind, SlowLink link) {
    return Jvm.create()
        .trusting(TestCa.shared())
        .proxy(kind + "://" + LOGIN + "@127.0.0.1:" + link.port())
        .open();
  }
}
