package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/**
 * One site's trouble does not reroute another's connection, nor give it a connection of its own.
 */
class BystandersIT {
  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;

  /** It resolves in the child, so a wrongly direct connection would succeed. */
  private static String healthy;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid = Squid.open();
    healthy = origin.http(Network.LOCAL, "/close");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void originsThatDropPacketsLeaveOtherSitesOnTheProxy(boolean socks) throws Exception {
    try (StalledPort stalled = new StalledPort();
        Microsocks microsocks = Microsocks.open();
        App app = client((socks ? microsocks.url("socks5h") : squid.url()) + " DIRECT").open()) {
      int port = stalled.port();
      for (String host : new String[] {"a.test", "b.test", "c.test"}) {
        assertThatThrownBy(() -> app.run(() -> connect(host, port, 1600)))
            .isInstanceOf(IOException.class);
      }
      squid.clearLog();
      assertThat(app.get(Api.SOCKET, healthy)).isEqualTo(Origin.HELLO);
      String target = Network.LOCAL + ":" + origin.httpPort();
      if (socks) {
        assertThat(microsocks.destinations()).contains(target);
      } else {
        squid.awaitEntry("CONNECT", target);
      }
    }
  }

  @Test
  void aProxyThatDropsOneSitesRequestsKeepsTheOthers() throws Exception {
    TcpServer.Script script =
        client -> {
          while (!client.readRequest().target().contains("a.test")) {
            client.sendOk("proxied");
          }
        };
    try (TcpServer proxy = TcpServer.start(script);
        App app = client(proxy.url() + " DIRECT").open()) {
      assertThat(app.get(Api.URL_CONNECTION, origin.http("a.test", "/"))).isEqualTo(Origin.HELLO);
      assertThat(app.get(Api.URL_CONNECTION, healthy)).isEqualTo("proxied");
    }
  }

  @Test
  void aProxyThatHangsForEverySiteIsSkippedForAll() throws Exception {
    TcpServer.Script hangs =
        client -> {
          client.readHead();
          client.readToEnd();
        };
    try (TcpServer hung = TcpServer.start(hangs);
        App app = client(hung.url() + " " + squid.url()).open()) {
      int port = origin.httpPort();
      app.run(() -> connect("a.test", port, 4000));
      Child.soon().until(() -> hung.openConnections() == 0);
      assertThat(app.get(Api.SOCKET, healthy)).isEqualTo(Origin.HELLO);
      assertThat(hung.requests()).extracting(Message::method).containsExactly("CONNECT", "OPTIONS");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"Kerberos", "Negotiate", "NTLM", "kerberos"})
  void aConnectionThatIsLoggedInToAnOriginStaysWithItsSocket(String scheme) throws Exception {
    int port = origin.httpPort();
    try (App app = Jvm.create().proxy(squid.url()).option("http-ports", port).open()) {
      squid.clearLog();
      app.run(
          () -> {
            try (Peer ann = new Peer(new Socket("a.test", port))) {
              ann.sendHead("GET /ann HTTP/1.1", "Authorization: " + scheme + " YQ==");
              assertThat(ann.readReply().status()).isEqualTo(200);
              assertThat(Api.SOCKET.get("http://a.test:" + port + "/bob")).isEqualTo(Origin.HELLO);
              assertThat(Api.SOCKET.get("http://b.test:" + port + "/bob")).isEqualTo(Origin.HELLO);
            }
          });
      int anns = squid.awaitEntry("GET", origin.http("a.test", "/ann")).clientPort();
      assertThat(squid.awaitEntries(2, entry -> entry.url().endsWith("/bob")))
          .noneMatch(entry -> entry.clientPort() == anns);
    }
  }

  @Test
  void theLogNamesTheWayThatTheFirstBytesDecide() throws Exception {
    try (TcpServer own = TcpServer.start(peer -> peer.sendOk(peer.readRequest().target()));
        App app =
            Jvm.create()
                .localNames()
                .proxy(squid.url())
                .option("http-ports", own.port() + "," + origin.httpsPort())
                .option("log", "info")
                .trusting(TestCa.shared())
                .open()) {
      int port = own.port();
      App.Task<String> viaOwnProxy =
          () -> {
            try (Peer proxy = new Peer(new Socket(Network.LOCAL, port))) {
              proxy.sendHead("GET http://other.test/ HTTP/1.1", "Host: other.test");
              return proxy.readReply().body();
            }
          };
      assertThat(app.call(viaOwnProxy)).isEqualTo("http://other.test/");
      assertThat(app.get(Api.SOCKET, origin.https("/"))).isEqualTo(Origin.HELLO);
      assertThat(app.stderr())
          .contains(Network.LOCAL + ":" + port + " direct", origin.tunnelTarget() + " tunnel via")
          .doesNotContain("forward via");
    }
  }

  private static void connect(String host, int port, int millis) throws IOException {
    try (Socket socket = new Socket()) {
      socket.connect(new InetSocketAddress(host, port), millis);
    }
  }

  private static Jvm client(String proxies) {
    return Jvm.create()
        .localNames("a.test")
        .option("proxy", proxies)
        .option("https-ports", origin.httpPort());
  }
}
