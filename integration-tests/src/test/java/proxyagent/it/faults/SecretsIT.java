package proxyagent.it.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.net.Socket;
import java.net.SocketException;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;

/** The user's login stays between the agent and the proxy. */
class SecretsIT {
  private static final String LOGIN = Squid.USER + ":" + Squid.PASSWORD;
  private static final String BASIC = Base64.getEncoder().encodeToString(LOGIN.getBytes(UTF_8));
  private static final String KEY_PASSWORD = "key-Passw0rd";
  private static final String QUERY_TOKEN = "t0ken-in-the-url";

  @ParameterizedTest
  @ValueSource(strings = {"accepting", "refusing", "TLS", "SOCKS", "dead", "mirror", "malformed"})
  void noSecretInTheLogAnExceptionOrAProperty(String proxy) throws Exception {
    TcpServer.Script mirror = peer -> peer.send(String.join("\r\n", peer.readHead().headers()));
    try (Origin origin = Origin.start();
        Squid squid =
            Squid.builder()
                .basic(Squid.USER, proxy.equals("refusing") ? "other" : Squid.PASSWORD)
                .start();
        Microsocks socks = Microsocks.withLogin(Squid.USER, Squid.PASSWORD);
        TcpServer echoesTheRequest = TcpServer.start(mirror)) {
      String url =
          switch (proxy) {
            case "TLS" -> squid.tlsUrl(LOGIN);
            case "SOCKS" -> socks.url("socks5h");
            case "dead" -> "http://" + LOGIN + "@127.0.0.1:" + Network.freePort();
            case "mirror" -> "http://" + LOGIN + "@127.0.0.1:" + echoesTheRequest.port();
            case "malformed" -> "http://" + LOGIN + "@127.0.0.1:port";
            default -> squid.url(LOGIN);
          };
      Jvm jvm = Jvm.create().proxy(url).trusting(TestCa.shared()).option("log", "debug");
      jvm.option("proxy-cert", TestCa.shared().issue("ann").pkcs12(KEY_PASSWORD));
      try (App app = jvm.env("PROXYAGENT_PROXY_PASS", KEY_PASSWORD).open()) {
        String told = everythingTold(app, origin);

        assertThat(app.stderr()).contains(Network.REMOTE).doesNotContain(QUERY_TOKEN);
        assertThat(told + app.stderr() + app.child().stdout())
            .doesNotContain(Squid.PASSWORD, BASIC, KEY_PASSWORD);
      }
    }
  }

  private static String everythingTold(App app, Origin origin) throws Exception {
    StringWriter told = new StringWriter();
    String closed = "https://" + Network.REMOTE + ":" + Network.freePort() + "/";
    String page = "/?" + QUERY_TOKEN;
    for (String url : List.of(origin.http(page), origin.https(page), closed)) {
      for (Api api : List.of(Api.URL_CONNECTION, Api.NON_BLOCKING_CHANNEL)) {
        Throwable failure = catchThrowable(() -> told.write(app.get(api, url)));
        if (failure != null) {
          failure.printStackTrace(new PrintWriter(told));
        }
      }
    }
    return told + app.call(() -> System.getProperties().toString());
  }

  /** This JVM is the other process, and it tries only the ports of the child that it started. */
  @Test
  void anotherProcessCannotUseTheRelay() throws Exception {
    TcpServer.Script script =
        peer -> {
          while (true) {
            peer.readHead();
            peer.sendOk(Origin.HELLO);
          }
        };
    try (TcpServer proxy = TcpServer.start(script);
        App app = Jvm.create().proxy("http://" + LOGIN + "@127.0.0.1:" + proxy.port()).open()) {
      assertThat(app.get(Api.SOCKET, "http://a.test/own")).isEqualTo(Origin.HELLO);
      List<String> listeners = listenersOf(app);
      assertThat(listeners).isNotEmpty().allMatch(address -> address.contains("127.0.0.1"));

      for (String address : listeners) {
        int port = Integer.parseInt(address.substring(address.lastIndexOf(':') + 1));
        try (Peer stranger = new Peer(new Socket("127.0.0.1", port))) {
          stranger.socket().setSoTimeout(60_000);
          stranger.sendHead("GET /borrowed HTTP/1.1", "Host: a.test");

          // The stranger is first in the queue when the app's next socket comes.
          assertThat(app.get(Api.SOCKET, "http://a.test/own")).isEqualTo(Origin.HELLO);
          assertThatThrownBy(stranger::readToEnd).isInstanceOf(SocketException.class);
        }
      }
      assertThat(proxy.requests()).allMatch(request -> request.target().endsWith("/own"));
    }
  }

  private static List<String> listenersOf(App app) {
    return Command.of(Tools.program("ss"), "-Hltnp")
        .run()
        .succeeded()
        .lines()
        .filter(line -> line.contains("pid=" + app.child().pid() + ","))
        .map(line -> line.trim().split("\\s+")[3])
        .toList();
  }
}
