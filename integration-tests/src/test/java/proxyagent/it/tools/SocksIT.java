package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.TestCa;

/** Every JDK API, blocking and not, through each version of SOCKS. */
class SocksIT {
  private static final int APIS = Api.values().length;
  private static final List<Api> SOCKETS =
      List.of(Api.SOCKET, Api.CHANNEL, Api.NON_BLOCKING_CHANNEL, Api.ASYNC_CHANNEL);

  @AutoClose private static Origin origin;
  @AutoClose private static Dante dante;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    dante = new Dante();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void socks5hSendsTheNameAndTheLogin(Jdk jdk) throws Exception {
    try (Microsocks socks = Microsocks.withLogin("ann", "s3cr3t");
        App app = through(jdk, socks.url("socks5h")).open()) {
      fetchWithEveryApi(app, Network.REMOTE);
      fetchWithEveryApi(app, Network.LOCAL);

      assertThat(socks.destinations())
          .containsOnly(
              http(Network.REMOTE),
              https(Network.REMOTE),
              http(Network.LOCAL),
              https(Network.LOCAL))
          .hasSize(4 * APIS);
      assertThat(origin.requests()).noneMatch(r -> r.headers().containsKey("proxy-authorization"));
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void socks5SendsTheAddress(Jdk jdk) throws Exception {
    try (Microsocks socks = Microsocks.open();
        App app = through(jdk, socks.url("socks5")).open()) {
      fetchWithEveryApi(app, Network.LOCAL);

      assertThat(socks.destinations())
          .containsOnly(http(Network.address()), https(Network.address()))
          .hasSize(2 * APIS);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"socks5", "socks5h"})
  void socks5ReachesAnIpv6Address(String scheme) throws Exception {
    String address = Network.address6();
    try (Microsocks socks = Microsocks.open();
        App app = through(Jdk.current(), socks.url(scheme)).open()) {
      for (Api api : Api.values()) {
        assertThat(app.get(api, origin.http("[" + address + "]", "/"))).isEqualTo(Origin.HELLO);
      }

      assertThat(socks.destinations()).isEqualTo(Collections.nCopies(APIS, http(address)));
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void socks4SendsTheAddress(Jdk jdk) throws Exception {
    long before = dante.socks4ConnectionsTo(origin.httpsPort());
    try (App app = through(jdk, dante.url("socks4")).open()) {
      fetchWithEveryApi(app, Network.LOCAL);

      Child.soon().until(() -> dante.socks4ConnectionsTo(origin.httpsPort()) == before + APIS);
    }
  }

  @Test
  void socks4aSendsTheName() throws Exception {
    try (SshSocks socks = new SshSocks()) {
      for (Jdk jdk : Jdk.all()) {
        try (App app = through(jdk, socks.url()).open()) {
          fetchWithEveryApi(app, Network.REMOTE);
        }
      }

      assertThat(socks.destinations())
          .containsOnly(http(Network.REMOTE), https(Network.REMOTE))
          .hasSize(2 * APIS * Jdk.all().size());
    }
  }

  @Test
  void theAppSeesItsDestinationAsThePeer() throws Exception {
    int port = origin.httpPort();
    try (App app = through(Jdk.current(), dante.url("socks5h")).open()) {
      for (Api api : SOCKETS) {
        InetSocketAddress peer =
            app.call(
                () -> {
                  try (Socket socket = api.connect(Network.REMOTE, port)) {
                    return (InetSocketAddress) socket.getRemoteSocketAddress();
                  }
                });

        assertThat(peer.getHostString() + ":" + peer.getPort()).isEqualTo(http(Network.REMOTE));
      }
    }
  }

  @Test
  void aWrongPasswordIsAnErrorThatDoesNotShowIt() throws Exception {
    try (Microsocks socks = Microsocks.withLogin("ann", "s3cr3t");
        App app = through(Jdk.current(), socks.url("socks5h").replace("s3cr3t", "0ld-pw")).open()) {
      assertEveryConnectFails(app, Network.LOCAL, origin.httpPort(), ":" + socks.port(), "login");

      assertThatThrownBy(() -> app.get(Api.SOCKET, origin.http("/")))
          .hasMessageNotContaining("0ld-pw");
      assertThat(app.stderr()).doesNotContain("0ld-pw");
      assertThat(socks.destinations()).isEmpty();
    }
  }

  @Test
  void aMissingLoginIsAnErrorThatNamesTheSetting() throws Exception {
    try (Microsocks socks = Microsocks.withLogin("ann", "s3cr3t");
        App app = through(Jdk.current(), "socks5h://127.0.0.1:" + socks.port()).open()) {
      assertEveryConnectFails(app, Network.LOCAL, origin.httpPort(), "login", "proxy-user");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"socks4", "socks5"})
  void aRefusalNamesTheProxyAndTheDestination(String scheme) throws Exception {
    try (App app = through(Jdk.current(), dante.url(scheme)).open()) {
      assertEveryConnectFails(app, Network.LOCAL, dante.refusedPort(), dante.url(scheme));
    }
  }

  @Test
  void socks4SuggestsSocks4aForANameThatDoesNotResolve() throws Exception {
    try (App app = through(Jdk.current(), dante.url("socks4")).open()) {
      assertEveryConnectFails(app, Network.REMOTE, origin.httpPort(), "socks4a");
    }
  }

  private static Jvm through(Jdk jdk, String url) {
    return Jvm.on(jdk).env("all_proxy", url).localNames().trusting(TestCa.shared());
  }

  private static void fetchWithEveryApi(App app, String host) throws Exception {
    for (Api api : Api.values()) {
      assertThat(app.get(api, origin.http(host, "/"))).as("%s", api).isEqualTo(Origin.HELLO);
      assertThat(app.get(api, origin.https(host, "/"))).as("%s", api).isEqualTo(Origin.HELLO);
    }
    assertThat(app.stderr()).isEmpty();
  }

  private static void assertEveryConnectFails(App app, String host, int port, String... words) {
    for (Api api : SOCKETS) {
      assertThatThrownBy(() -> app.run(() -> api.connect(host, port).close()), "%s", api)
          .isInstanceOf(IOException.class)
          .hasMessageContaining(host + ":" + port)
          .hasMessageContainingAll(words);
    }
  }

  private static String http(String host) {
    return host + ":" + origin.httpPort();
  }

  private static String https(String host) {
    return host + ":" + origin.httpsPort();
  }
}
