package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

class PacIT {
  private static Origin origin;
  private static Squid squid;
  private static String viaSquid;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid = Squid.basic();
    viaSquid = "PROXY 127.0.0.1:" + squid.port();
  }

  @AfterAll
  static void stop() throws Exception {
    squid.close();
    origin.close();
  }

  @BeforeEach
  void forget() {
    squid.clearLog();
    origin.clear();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void everyKindOfAnswerIsFollowed(Jdk jdk) throws Exception {
    try (Microsocks socks = Microsocks.withLogin(Squid.USER, Squid.PASSWORD)) {
      String socksPort = socks.url("socks5").replaceAll(".*:", "");
      Path pac =
          pac(
              """
              if (/^a\\./.test(host)) return "HTTPS localhost:%d";
              if (shExpMatch(host, "b.*")) return "SOCKS5 127.0.0.1:%s";
              if (dnsDomainIs(host, "c.test")) return "SOCKS 127.0.0.1:%2$s";
              return isResolvable(host) ? "DIRECT" : "%s";
              """
                  .formatted(squid.tlsPort(), socksPort, viaSquid));
      try (App app = client(Jvm.on(jdk), pac).localNames().open()) {
        String first = origin.https("a.test", "/");
        String reply =
            app.call(
                () -> {
                  // Rhino loads now, for a thread whose class loader knows nothing.
                  Thread.currentThread()
                      .setContextClassLoader(new URLClassLoader(new URL[0], null));
                  return Api.SOCKET.get(first);
                });
        assertThat(reply).isEqualTo(Origin.HELLO);
        for (Api api : List.of(Api.URL_CONNECTION, Api.HTTP_CLIENT, Api.NON_BLOCKING_CHANNEL)) {
          for (String host : List.of("a.test", "b.test", "c.test", Network.LOCAL, Network.REMOTE)) {
            assertThat(app.get(api, origin.https(host, "/close"))).isEqualTo(Origin.HELLO);
            assertThat(app.get(api, origin.http(host, "/"))).isEqualTo(Origin.HELLO);
          }
        }
        assertThat(app.stderr()).isEmpty();
      }
      assertThat(squid.awaitEntries(13, e -> e.status() == 200 && e.user().equals(Squid.USER)))
          .hasSize(13)
          .allMatch(e -> e.url().contains(e.tls() ? "a.test" : Network.REMOTE))
          .anyMatch(e -> e.method().equals("GET"));
      assertThat(socks.destinations()).hasSize(12).allMatch(d -> d.matches("[bc]\\.test:\\d+"));
    }
  }

  @Test
  void theScriptSeesNoPlaceholder() throws Exception {
    Path pac =
        pac("return dnsResolve(host) === null ? '" + viaSquid + "' : 'saw ' + dnsResolve(host)");
    try (App app = client(Jvm.create(), pac).open()) {
      assertThat(app.call(() -> InetAddress.getByName(Network.REMOTE).getAddress()[0] & 0xf0))
          .isEqualTo(240);
      assertThat(app.get(Api.SOCKET, origin.https("/"))).isEqualTo(Origin.HELLO);
    }
    assertThat(squid.awaitEntry("CONNECT", origin.tunnelTarget()).status()).isEqualTo(200);
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aUrlThatTheVariablesCoverIsFetchedDirectAndOnce(Jdk jdk) throws Exception {
    origin.serve("/proxy.pac", script("return '" + viaSquid + "'"));
    String target = origin.http("/page");
    String pac =
        jdk.equals(Jdk.current())
            ? origin.https(Network.LOCAL, "/proxy.pac")
            : origin.http(Network.LOCAL, "/proxy.pac");
    Jvm jvm =
        Jvm.on(jdk).localNames().proxy(squid.url()).env("PROXYAGENT_PROXY_USER", Squids.LOGIN);
    try (App app = jvm.option("pac", pac).option("cacert", TestCa.shared().pem()).open()) {
      assertThat(app.call(() -> Requests.many(Api.URL_CONNECTION, target, 8, 8)))
          .containsOnly(Origin.HELLO);
      assertThat(app.stderr()).isEmpty();
    }
    assertThat(origin.requests("/proxy.pac")).hasSize(1);
    squid.awaitEntries(8, e -> e.status() == 200);
    assertThat(squid.log()).allMatch(e -> e.url().equals(target));
  }

  @Test
  void aNonBlockingConnectReturnsWhileTheScriptIsStillOnItsWay() throws Exception {
    CountDownLatch gate = new CountDownLatch(1);
    int port = origin.httpPort();
    Path returned = Scratch.folder("signal").resolve("returned");
    String signal = returned.toString();
    try (TcpServer slow =
            TcpServer.start(
                client -> {
                  client.readHead();
                  gate.await();
                  client.sendOk(script("return '" + viaSquid + "'"));
                });
        App app = client(Jvm.create(), slow.url() + "/proxy.pac").open()) {
      Callable<Boolean> connectedAtOnce =
          app.submit(
              () -> {
                try (SocketChannel channel = SocketChannel.open()) {
                  channel.configureBlocking(false);
                  boolean atOnce = channel.connect(new InetSocketAddress(Network.REMOTE, port));
                  Files.createFile(Path.of(signal));
                  Child.soon().until(channel::finishConnect);
                  return atOnce;
                }
              });
      Child.soon().until(() -> Files.exists(returned) && slow.requests().size() == 1);
      gate.countDown();
      assertThat(connectedAtOnce.call()).isFalse();
      assertThat(squid.awaitEntry("CONNECT", Network.REMOTE + ":" + port).status()).isEqualTo(200);
    }
  }

  @Test
  void aFailingScriptIsAnErrorNotADirectConnectionUntilTheFileIsMended() throws Exception {
    Path pac =
        pac(
            """
            if (host == "a.test") return "%s\\r\\nX-Evil: 1; DIRECT";
            return String(java.lang.System.getProperty("user.name"));
            """
                .formatted(viaSquid));
    try (App app = client(Jvm.create(), pac).localNames("a.test").open()) {
      for (Api api : Api.values()) {
        assertThatThrownBy(() -> app.get(api, origin.https(Network.LOCAL, "/")))
            .as("%s", api)
            .isInstanceOf(IOException.class)
            .hasMessageContainingAll(pac.toString(), "line 3", "\"java\" is not defined");
      }
      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, origin.http("a.test", "/")))
          .hasMessageContaining("??X-Evil: 1\", where DIRECT");
      assertThat(origin.requests()).isEmpty();
      assertThat(squid.log()).isEmpty();

      Files.writeString(pac, script("return '" + viaSquid + "'"));
      String url = origin.http(Network.LOCAL, "/mended");
      Child.soon()
          .until(
              () -> app.call(() -> Requests.outcome(Api.URL_CONNECTION, url)),
              Origin.HELLO::equals);
      assertThat(squid.awaitEntry("GET", url).status()).isEqualTo(200);
    }
  }

  static Path pac(String body) {
    return Scratch.file("proxy.pac", script(body));
  }

  private static String script(String body) {
    return "function FindProxyForURL(url, host) {\n" + body + "\n}\n";
  }

  private static Jvm client(Jvm jvm, Object pac) {
    return jvm.option("pac", pac)
        .option("https-ports", origin.httpsPort())
        .env("PROXYAGENT_PROXY_USER", Squids.LOGIN)
        .trusting(TestCa.shared());
  }
}
