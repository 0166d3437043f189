package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** Tests with two sites within direct reach, which answer by the way that a request came. */
abstract class Witnessed {
  static final String PROXIED = "proxied";
  static final List<Api> BOTH_WAYS = List.of(Api.SOCKET, Api.NON_BLOCKING_CHANNEL);

  private static final String SQUIDS_ADDRESS = "127.0.0.7";

  @AutoClose static Squid squid;
  @AutoClose static TcpServer forwarded;
  @AutoClose static TcpServer tunnelled;

  @BeforeAll
  static void startServers() {
    Network.requireIsolation();
    squid =
        Squid.builder()
            .basic(Squid.USER, Squid.PASSWORD)
            .config("tcp_outgoing_address " + SQUIDS_ADDRESS)
            .start();
    forwarded = TcpServer.start(Witnessed::serve);
    tunnelled = TcpServer.start(Witnessed::serve);
  }

  private static void serve(Peer client) throws IOException, InterruptedException {
    String target = client.readHead().target();
    if (target.startsWith("/endless")) {
      client.sendHead("HTTP/1.1 200 OK", "Connection: close");
      if (target.endsWith("?when-told")) {
        client.socket().getInputStream().read();
      }
      while (true) {
        client.send("x".repeat(2000));
        Thread.sleep(5);
      }
    }
    boolean proxied = client.socket().getInetAddress().getHostAddress().equals(SQUIDS_ADDRESS);
    String way = proxied ? PROXIED : "direct";
    client.sendHead("HTTP/1.1 200 OK", "Connection: close", "Content-Length: " + way.length());
    client.send(way);
  }

  static String url(TcpServer site) {
    return "http://" + Network.address() + ":" + site.port() + "/";
  }

  /** A child that goes direct if it takes this proxy for dead. */
  static Jvm orDirect(Jdk jdk, String proxy) {
    return child(jdk).option("proxy", proxy + " DIRECT");
  }

  static Jvm child(Jdk jdk) {
    return Jvm.on(jdk)
        .option("http-ports", forwarded.port())
        .option("https-ports", tunnelled.port())
        .option("proxy-user", Squid.USER + ":" + Squid.PASSWORD)
        .option("proxy-cacert", TestCa.shared().pem());
  }

  /** In the child: the way that a request took, or its failure. */
  static String outcome(Api api, String url) throws Exception {
    try {
      return api.get(url);
    } catch (IOException e) {
      return e.toString();
    }
  }

  /** Loads the test's and the JDK's classes, which need descriptors too, by a direct request. */
  static void warmUp(App app) throws Exception {
    String url = "http://127.0.0.1:" + tunnelled.port() + "/";
    for (Api api : BOTH_WAYS) {
      assertThat(app.call(() -> outcome(api, url))).isEqualTo("direct");
    }
  }

  static void assertAllIsProxied(App app) throws Exception {
    for (Api api : BOTH_WAYS) {
      assertThat(app.get(api, url(forwarded))).isEqualTo(PROXIED);
      assertThat(app.get(api, url(tunnelled))).isEqualTo(PROXIED);
    }
    squid.awaitEntry("GET", url(forwarded));
    assertThat(app.stderr()).doesNotContain("\tat ", "UncaughtExceptionHandler", Squid.PASSWORD);
  }
}
