package proxyagent.it.harness;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.UnknownHostException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** The fixtures, checked without the agent: the other tests mean nothing unless these hold. */
class HarnessIT {
  @AutoClose private static Origin origin;

  @BeforeAll
  static void start() {
    origin = Origin.start();
  }

  @Test
  void squidDemandsTheLoginAndLogsBothPorts() {
    try (Squid squid = Squid.basic()) {
      assertThat(curl(squid.url(), origin.http("/a"))).isEqualTo(Origin.HELLO);
      assertThat(curl(squid.tlsUrl(), origin.https("/b"))).isEqualTo(Origin.HELLO);
      curl(squid.url("ann:wrong"), origin.http("/c"));

      assertThat(squid.awaitEntry("GET", origin.http("/a")).user()).isEqualTo(Squid.USER);
      assertThat(squid.awaitEntry("CONNECT", origin.tunnelTarget()).tls()).isTrue();
      assertThat(squid.awaitEntry("GET", origin.http("/c")).status()).isEqualTo(407);
      assertThat(squid.log()).hasSize(3);
      assertThat(origin.requests("/b").get(0).protocol()).isEqualTo("HTTP/2.0");
    }
  }

  @Test
  void theOtherProxiesKnowTheNames() {
    try (Tinyproxy tinyproxy = new Tinyproxy();
        Microsocks socks = Microsocks.withLogin("ann", "pw")) {
      assertThat(curl(tinyproxy.url(), origin.http("/"))).isEqualTo(Origin.HELLO);
      assertThat(curl(socks.url("socks5h"), origin.https("/"))).isEqualTo(Origin.HELLO);

      assertThat(tinyproxy.requests()).containsExactly("GET " + origin.http("/"));
      assertThat(socks.destinations()).containsExactly(origin.tunnelTarget());
    }
  }

  @Test
  void aChildReachesTheLocalNameButNotTheRemoteOne() throws Exception {
    try (App app = Jvm.create().withoutAgent().localNames().trusting(TestCa.shared()).open()) {
      for (Api api : Api.values()) {
        assertThat(app.get(api, origin.http(Network.LOCAL, "/"))).isEqualTo(Origin.HELLO);
        assertThat(app.get(api, origin.https(Network.LOCAL, "/"))).isEqualTo(Origin.HELLO);
      }
      assertThatThrownBy(() -> app.get(Api.SOCKET, origin.http("/")))
          .isInstanceOf(UnknownHostException.class);
    }
  }

  private static String curl(String proxy, String url) {
    String roots = TestCa.shared().pem().toString();
    return Command.of(Tools.program("curl"), "-sS", "--cacert", roots, "--proxy-cacert", roots)
        .args("--proxy", proxy, url)
        .run()
        .succeeded();
  }
}
