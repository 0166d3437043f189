package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.clients.adapters.Adapter;
import proxyagent.it.clients.adapters.Apache4Adapter;
import proxyagent.it.clients.adapters.Apache5Adapter;
import proxyagent.it.clients.adapters.Apache5AsyncAdapter;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** One pass of the library hooks, on the runtimes that the other tests leave out. */
class ClientsOnOtherRuntimesIT extends ThroughSquid {
  /** On these ports only a hook can tell the scheme, which gets a plain request forwarded. */
  @ParameterizedTest
  @MethodSource(Jdk.OTHERS)
  void httpClientsTellTheSchemeAndNettyIsCarried(Jdk jdk) throws Exception {
    try (TcpServer echo = TcpServer.echo();
        App app = Jvm.on(jdk).proxy(squid.url()).trusting(TestCa.shared()).open()) {
      for (Adapter client : clients(jdk)) {
        squid.clearLog();
        String plain = newUrl();
        String secure = origin.https("/close");
        assertThat(app.call(() -> client.get(plain, null))).isEqualTo(Origin.HELLO);
        assertThat(app.call(() -> client.get(secure, null))).isEqualTo(Origin.HELLO);
        assertForwarded(plain);
        assertTunnelled(Network.REMOTE);
      }
      int port = echo.port();
      for (Transport transport : List.of(Transport.NIO, Transport.EPOLL)) {
        squid.clearLog();
        assertThat(app.call(() -> NettyLine.ping(transport.tcp(), Network.REMOTE, port)))
            .isEqualTo("ping");
        assertThat(squid.awaitEntry("CONNECT", Network.REMOTE + ":" + port).user())
            .isEqualTo(Squid.USER);
      }
      assertThat(app.stderr()).doesNotContain("proxyagent");
    }
  }

  /** Apache 5 sets a socket option that early updates of Java 8 lack. */
  private static List<Adapter> clients(Jdk jdk) {
    return jdk.isEarly8()
        ? List.of(new OkHttpAdapter(), new Apache4Adapter())
        : List.of(
            new OkHttpAdapter(),
            new Apache4Adapter(),
            new Apache5Adapter(),
            new Apache5AsyncAdapter());
  }
}
