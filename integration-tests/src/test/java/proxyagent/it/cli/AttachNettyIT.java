package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import reactor.netty.http.client.HttpClient;

/** Reactor Netty connects by epoll and resolves by itself, so no hook in the JDK sees it. */
class AttachNettyIT {
  private static HttpClient client;
  private static volatile Class<?> transport;

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aClientThatWasInUseFollowsAttachAndDetach(Jdk jdk) throws Exception {
    // Netty's resolver would ask this machine's name servers.
    Network.requireIsolation();
    try (Origin origin = Origin.start();
        Squid squid = Squid.basic();
        App app = Jvm.on(jdk).withoutAgent().open()) {
      String byName = origin.http("/by-name");
      String byAddress = origin.http(Network.address(), "/by-address");
      app.run(
          () ->
              client =
                  HttpClient.newConnection()
                      .resolver(dns -> dns.queryTimeout(Duration.ofMillis(200)))
                      .doOnConnected(connection -> transport = connection.channel().getClass()));
      assertThat(app.call(() -> get(byAddress))).isEqualTo(Origin.HELLO);
      assertThat(app.call(() -> transport.getSimpleName())).matches("(Epoll|IoUring)SocketChannel");
      assertThatThrownBy(() -> app.call(() -> get(byName)))
          .hasStackTraceContaining("UnknownHostException");
      assertThat(squid.log()).isEmpty();

      Tool.run(Jvm.create().proxy(squid.url()), "attach", app.child().pid()).succeededQuietly();
      for (String url : new String[] {byName, byAddress}) {
        assertThat(app.call(() -> get(url))).isEqualTo(Origin.HELLO);
        assertThat(squid.awaitEntry("GET", url).user()).isEqualTo(Squid.USER);
      }
      assertThat(Tool.run("status", app.child().pid()).succeededQuietly())
          .containsPattern("live: .*Netty");

      Tool.run("detach", app.child().pid()).succeededQuietly();
      assertThat(app.call(() -> get(byAddress))).isEqualTo(Origin.HELLO);
      assertThatThrownBy(() -> app.call(() -> get(byName)))
          .hasStackTraceContaining("UnknownHostException");
      assertThat(squid.log()).hasSize(2);
      assertThat(app.stderr()).doesNotContain("proxyagent warn");
    }
  }

  private static String get(String url) {
    return client.get().uri(url).responseContent().aggregate().asString().block(Child.PATIENCE);
  }
}
