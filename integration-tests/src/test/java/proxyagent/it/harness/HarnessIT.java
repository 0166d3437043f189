package proxyagent.it.harness;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.Serializable;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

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

  @ParameterizedTest
  @MethodSource(Jdk.EVERY)
  void aChildReachesTheLocalNameButNotTheRemoteOne(Jdk jdk) throws Exception {
    try (App app = Jvm.on(jdk).withoutAgent().localNames().trusting(TestCa.shared()).open()) {
      Parcel sent = new Parcel(List.of("a"), Map.of(Api.SOCKET, Set.of(1)));
      assertThat(app.call(() -> sent)).isEqualTo(sent);
      assertThat(app.call(() -> System.getProperty("java.specification.version")))
          .matches("(1.)?" + jdk.version());
      for (Api api : Api.on(jdk)) {
        assertThat(app.get(api, origin.http(Network.LOCAL, "/"))).isEqualTo(Origin.HELLO);
        assertThat(app.get(api, origin.https(Network.LOCAL, "/"))).isEqualTo(Origin.HELLO);
      }
      assertThatThrownBy(() -> app.get(Api.SOCKET, origin.http("/")))
          .isInstanceOf(UnknownHostException.class);
    }
  }

  /** Java 8 has neither records nor these collections. */
  private record Parcel(List<String> list, Map<Api, Set<Integer>> map) implements Serializable {}

  private static String curl(String proxy, String url) {
    String roots = TestCa.shared().pem().toString();
    return Command.of(Tools.program("curl"), "-sS", "--cacert", roots, "--proxy-cacert", roots)
        .args("--proxy", proxy, url)
        .run()
        .succeeded();
  }
}
