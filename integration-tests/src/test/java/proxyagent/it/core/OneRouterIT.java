package proxyagent.it.core;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.InputStream;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.Socket;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Connects;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.Tools;

/** The route depends on the destination, not on what the app or the JDK did with it before. */
class OneRouterIT {
  private static final List<Api> SOCKETS =
      List.of(Api.values()).stream().filter(api -> !api.knowsScheme()).toList();

  @AutoClose private static Squid squid;

  /** Speaks first, as SSH and many databases do. */
  @AutoClose private static TcpServer greeter;

  @BeforeAll
  static void start() {
    Network.requireIsolation();
    squid = Squid.open();
    greeter = TcpServer.start(peer -> peer.send("welcome\r\n"));
  }

  @BeforeEach
  void forget() {
    squid.clearLog();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void theProxyIsAskedForTheNumberWhateverItsReverseName(Jdk jdk) throws Exception {
    int port = greeter.port();
    Jvm jvm = withReverseNames(jdk).env("all_proxy", squid.url()).env("no_proxy", Network.LOCAL);
    try (App app = jvm.open()) {
      for (Api api : SOCKETS) {
        greetByNumber(app, api, Network.address());
        greetByNumber(app, api, Network.address6());
      }
      byte[] bytes = InetAddress.getByName(Network.address()).getAddress();
      app.call(() -> greeting(new Socket(InetAddress.getByAddress("a.test", bytes), port)));
    }
    List<Squid.Entry> log = squid.awaitEntries(2 * SOCKETS.size() + 1, e -> e.status() == 200);
    for (String host : List.of(Network.address(), "[" + Network.address6() + "]")) {
      assertThat(log).filteredOn(e -> e.url().equals(host + ":" + port)).hasSameSizeAs(SOCKETS);
    }
    squid.awaitEntry("CONNECT", "a.test:" + port);
  }

  @Test
  void noProxyMatchesTheNumber() throws Exception {
    try (TcpServer proxy = TcpServer.echo();
        App app =
            withReverseNames(Jdk.current())
                .env("all_proxy", proxy.url())
                .env("no_proxy", Network.address() + "," + Network.address6())
                .open()) {
      for (Api api : SOCKETS) {
        greetByNumber(app, api, Network.address());
        greetByNumber(app, api, Network.address6());
      }
      assertThat(proxy.connections()).isZero();
    }
  }

  @Test
  void aScriptSeesTheNumber() throws Exception {
    String script =
        "function FindProxyForURL(u, h) { return h == '%s' ? 'PROXY 127.0.0.1:%d' : 'saw ' + h }"
            .formatted(Network.address(), squid.port());
    Jvm jvm = withReverseNames(Jdk.current()).option("pac", Scratch.file("p.pac", script));
    try (App app = jvm.option("https-ports", greeter.port()).open()) {
      greetByNumber(app, Api.SOCKET, Network.address());
    }
    squid.awaitEntry("CONNECT", Network.address() + ":" + greeter.port());
  }

  @Test
  void theAppsOwnProxyIsKnownByItsNumberToo() throws Exception {
    String number = Network.address();
    int port = greeter.port();
    try (TcpServer ours = TcpServer.echo();
        App app = withReverseNames(Jdk.current()).env("all_proxy", ours.url()).open()) {
      String greeting =
          app.call(
              () -> {
                Proxy own = new Proxy(Proxy.Type.SOCKS, named(number, port));
                Socket socket = new Socket();
                socket.connect(own.address(), 20_000);
                return greeting(socket);
              });
      assertThat(greeting).isEqualTo("welcome");
      assertThat(ours.connections()).isZero();
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void noSchemeIsLearnedFromATunnelOrAnotherKindOfUrl(Jdk jdk) throws Exception {
    int port = greeter.port();
    int proxyPort = squid.port();
    try (App app = Jvm.on(jdk).proxy(squid.url()).open()) {
      List<String> greetings =
          app.call(
              () -> {
                InetSocketAddress proxy = new InetSocketAddress("127.0.0.1", proxyPort);
                Socket tunnel = new Socket(new Proxy(Proxy.Type.HTTP, proxy));
                tunnel.connect(new InetSocketAddress(Network.REMOTE, port));
                for (String scheme : List.of("socket", "ftp")) {
                  ProxySelector.getDefault()
                      .select(URI.create(scheme + "://" + Network.REMOTE + ":" + port));
                }
                return List.of(greeting(tunnel), greeting(new Socket(Network.REMOTE, port)));
              });
      assertThat(greetings).containsExactly("welcome", "welcome");
    }
    squid.awaitEntries(2, e -> e.method().equals("CONNECT") && e.status() == 200);
  }

  @Test
  void aGreetingDoesNotArriveWithTheReplyToTheAppsConnect() throws Exception {
    String target = Network.REMOTE + ":" + greeter.port();
    int proxyPort = squid.port();
    try (App app = Jvm.create().proxy(squid.url()).open()) {
      app.run(
          () -> {
            Socket tunnel = new Socket("127.0.0.1", proxyPort);
            new Peer(tunnel).send("CONNECT " + target + " HTTP/1.1\r\n\r\n");
            InputStream in = tunnel.getInputStream();
            await().during(Duration.ofMillis(300)).until(() -> in.available() > 0);

            byte[] buffer = new byte[1000];
            assertThat(new String(buffer, 0, in.read(buffer), US_ASCII)).endsWith("\r\n\r\n");
            assertThat(greeting(tunnel)).isEqualTo("welcome");
          });
    }
  }

  @Test
  void anFtpUrlKeepsTheProxyThatJavasSettingsGiveIt() throws Exception {
    Jvm jvm = Jvm.create().proxy(squid.url("ann:pw"));
    try (App app =
        jvm.flags("-Dftp.proxyHost=127.0.0.1", "-Dftp.proxyPort=" + squid.port()).open()) {
      assertThat(
              app.call(() -> ProxySelector.getDefault().select(URI.create("ftp://a.test/")) + ""))
          .contains("HTTP", ":" + squid.port());
    }
  }

  @Test
  @SuppressWarnings("deprecation")
  void aDatagramSocketIsLeftAlone() throws Exception {
    Jdk oldest = Jdk.all().get(0);
    Tools.require(oldest.version() < 25, "needs a JDK before 25, where a Socket can speak UDP");
    try (DatagramSocket server = new DatagramSocket(Network.listenAddress(0));
        App app = Jvm.on(oldest).localNames().env("all_proxy", squid.url()).open()) {
      int port = server.getLocalPort();
      server.setSoTimeout(60_000);
      for (String host : List.of(Network.address(), Network.LOCAL)) {
        app.run(
            () -> {
              try (Socket socket = new Socket(host, port, false)) {
                socket.getOutputStream().write(host.getBytes(UTF_8));
              }
            });
        DatagramPacket packet = new DatagramPacket(new byte[64], 64);
        server.receive(packet);
        assertThat(new String(packet.getData(), 0, packet.getLength(), UTF_8)).isEqualTo(host);
      }
      assertThat(app.stderr()).isEmpty();
    }
  }

  private static Jvm withReverseNames(Jdk jdk) {
    String hosts =
        "127.0.0.1 localhost\n%s %s\n%s six.%2$s\n"
            .formatted(Network.address(), Network.LOCAL, Network.address6());
    return Jvm.on(jdk).flags("-Djdk.net.hosts.file=" + Scratch.file("hosts", hosts));
  }

  private static void greetByNumber(App app, Api api, String number) throws Exception {
    int port = greeter.port();
    assertThat(app.call(() -> greeting(Connects.to(api, named(number, port)))))
        .isEqualTo("welcome");
  }

  /** An address by number, on which the JDK has cached a reverse name. */
  private static InetSocketAddress named(String number, int port) throws IOException {
    InetSocketAddress address = new InetSocketAddress(InetAddress.getByName(number), port);
    assertThat(address.getHostName()).endsWith(Network.LOCAL);
    assertThat(address.getAddress().getCanonicalHostName()).endsWith(Network.LOCAL);
    return address;
  }

  private static String greeting(Socket socket) throws IOException {
    try (Peer peer = new Peer(socket)) {
      socket.setSoTimeout(20_000);
      return peer.readLine();
    }
  }
}
