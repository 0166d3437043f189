package proxyagent.it.login;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.net.HttpURLConnection;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.URI;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** The guard against a wrong password costs a right one no request, and no route. */
class RightPasswordIT {
  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid =
        Squid.builder()
            .names("deny1.test", "deny2.test", "deny3.test", "c.test")
            .login("auth_param basic program " + Squid.helper("basic_fake_auth"))
            .config("acl forbidden dstdom_regex ^deny", "acl ann proxy_auth ann")
            .config("http_access deny forbidden ann")
            .start();
  }

  @ParameterizedTest(name = "after a success: {0}")
  @ValueSource(booleans = {true, false})
  void connectsThatHangDoNotSendAnotherPastTheProxy(boolean warm) throws Exception {
    TcpServer.Script hanging =
        client -> {
          Message connect = client.readHead();
          if (FakeProxy.portOf(connect) == origin.httpPort()) {
            FakeProxy.tunnel(client, connect);
          } else {
            client.read(1);
          }
        };
    try (TcpServer proxy = TcpServer.start(hanging);
        App app =
            Jvm.create()
                .option("proxy", proxy.url() + " DIRECT")
                .env("PROXYAGENT_PROXY_USER", Squids.LOGIN)
                .open()) {
      int port = origin.httpPort();
      if (warm) {
        app.call(() -> connect("first.test", port, 30_000));
      }
      for (String site : List.of("a.test", "b.test", "c.test")) {
        app.submit(() -> connect(site, 9, 60_000));
      }
      int before = warm ? 4 : 3;
      await().until(() -> proxy.requests().size() == before);
      assertThat(app.call(() -> connect("healthy.test", port, 4000))).isTrue();
      assertThat(proxy.requests()).hasSize(before + 1);
    }
  }

  @Test
  void longPollsDoNotStallTheirHost() throws Exception {
    String quick = origin.http("a.test", "/");
    try (TcpServer slow = TcpServer.start(neverAnswering());
        App app = Jvm.create().proxy(squid.url(Squids.LOGIN)).open()) {
      assertThat(app.get(Api.SOCKET, origin.http("b.test", "/"))).isEqualTo(Origin.HELLO);
      String poll = "http://a.test:" + slow.port() + "/";
      app.submit(() -> Requests.many(Api.URL_CONNECTION, poll, 2, 2));
      await().until(() -> slow.requests().size() == 2);
      int status =
          app.call(
              () -> {
                HttpURLConnection get =
                    (HttpURLConnection) URI.create(quick).toURL().openConnection();
                get.setReadTimeout(4000);
                return get.getResponseCode();
              });
      assertThat(status).isEqualTo(200);
    }
  }

  @Test
  void postsToASlowOriginAllGoBeforeTheExit() throws Exception {
    try (TcpServer slow = TcpServer.start(neverAnswering())) {
      int port = slow.port();
      App app = Jvm.create().proxy(squid.url(Squids.LOGIN)).option("http-ports", "" + port).open();
      try (app) {
        assertThat(app.get(Api.SOCKET, origin.http("b.test", "/"))).isEqualTo(Origin.HELLO);
        app.submit(
            () -> {
              for (int i = 0; i < 8; i++) {
                try (Socket socket = new Socket("a.test", port)) {
                  String post = "POST / HTTP/1.1\r\nHost: a.test:%d\r\nContent-Length: 2\r\n\r\nhi";
                  socket.getOutputStream().write(post.formatted(port).getBytes(US_ASCII));
                }
              }
              System.exit(0);
              return null;
            });
        await().until(() -> slow.requests().size() == 8);
      }
      assertThat(app.stderr()).isEmpty();
    }
  }

  @Test
  void newSitesWorkAfterSeveralThatAreForbiddenWith407() throws Exception {
    try (App app = Jvm.create().proxy(squid.url(Squids.LOGIN)).open()) {
      for (String site : List.of("deny1", "deny1", "a", "deny2", "deny3", "b", "c")) {
        String url = origin.http(site + ".test", "/");
        assertThat(app.call(() -> Requests.outcome(Api.SOCKET, url)))
            .as(site)
            .contains(site.startsWith("deny") ? "407" : Origin.HELLO);
      }
    }
  }

  private static TcpServer.Script neverAnswering() {
    return client -> {
      client.readRequest();
      client.read(1);
    };
  }

  private static boolean connect(String host, int port, int millis) throws Exception {
    try (Socket socket = new Socket()) {
      socket.connect(new InetSocketAddress(host, port), millis);
      return socket.isConnected();
    }
  }
}
