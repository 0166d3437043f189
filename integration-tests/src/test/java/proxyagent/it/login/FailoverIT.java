package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** The destination resolves in the child, so a wrongly direct connection would succeed. */
class FailoverIT {
  private static Origin origin;
  private static Squid spare;

  /** Forwarded for the APIs that show a scheme, and tunnelled for the others. */
  private static String url;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    url = origin.http(Network.LOCAL, "/");
    spare = Squid.open();
  }

  @AfterAll
  static void stop() throws Exception {
    spare.close();
    origin.close();
  }

  @BeforeEach
  void forget() {
    spare.clearLog();
    origin.clear();
  }

  /** A new dead proxy for each API, so that each meets one and not only the first. */
  @Test
  void everyApiPassesOverADeadProxy() throws Exception {
    String answer = "'PROXY 127.0.0.1:' + dead[host] + '; PROXY 127.0.0.1:" + spare.port() + "'";
    StringBuilder body = new StringBuilder("var dead = {");
    String[] hosts = Network.NAMES.toArray(String[]::new);
    for (String host : hosts) {
      body.append("'%s': %d,".formatted(host, Network.freePort()));
    }
    body.append("}; return ").append(answer);
    try (App app = client().option("pac", PacIT.pac(body.toString())).open()) {
      for (Api api : Api.values()) {
        assertThat(app.get(api, origin.http(hosts[api.ordinal()], "/"))).isEqualTo(Origin.HELLO);
      }
    }
    spare.awaitEntries(Api.values().length, e -> e.status() == 200);
  }

  @Test
  void aDeadProxyIsSkippedForAWhileAndThenTriedAgain() throws Exception {
    try (Squid first = Squid.open();
        App app = client().option("proxy", first.url() + " " + spare.url()).open()) {
      assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
      first.awaitEntries(1, e -> e.status() == 200);
      assertThat(spare.log()).isEmpty();

      first.close();
      assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
      spare.awaitEntries(1, e -> e.status() == 200);

      first.restart();
      first.clearLog();
      assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
      spare.awaitEntries(2, e -> e.status() == 200);
      Child.soon()
          .pollInterval(Duration.ofMillis(250))
          .until(() -> app.get(Api.SOCKET, url).equals(Origin.HELLO) && !first.log().isEmpty());
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"NON_BLOCKING_CHANNEL", "URL_CONNECTION", "HTTP_CLIENT"})
  void aProxyThatAcceptsAndThenResetsCountsAsDead(Api api) throws Exception {
    try (TcpServer resetting =
            TcpServer.start(
                client -> {
                  client.readHead();
                  client.reset();
                });
        App app = client().option("proxy", resetting.url() + " " + spare.url()).open()) {
      assertThat(app.get(api, url)).isEqualTo(Origin.HELLO);
      int tries = resetting.connections();
      assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
      assertThat(resetting.connections()).isPositive().isEqualTo(tries);
      spare.awaitEntries(2, e -> e.status() == 200);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {403, 407})
  void aRefusalIsNotDeath(int status) throws Exception {
    try (Squid refusing =
        status == 407 ? Squid.basic() : Squid.builder().config("http_access deny all").start()) {
      String answer =
          "PROXY 127.0.0.1:%d; PROXY 127.0.0.1:%d; DIRECT".formatted(refusing.port(), spare.port());
      try (App app = client().option("pac", PacIT.pac("return '" + answer + "'")).open()) {
        assertThatThrownBy(() -> app.get(Api.SOCKET, url)).hasMessageContaining("" + status);
        assertThatThrownBy(() -> app.get(Api.ASYNC_CHANNEL, url)).hasMessageContaining("" + status);
        assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo("HTTP " + status);
      }
      refusing.awaitEntries(3, e -> e.status() == status);
      assertThat(spare.log()).isEmpty();
      assertThat(origin.requests()).isEmpty();
    }
  }

  @Test
  void directIsUsedOnlyWhereTheListSaysSo() throws Exception {
    String one = "127.0.0.1:" + Network.freePort();
    String two = "127.0.0.1:" + Network.freePort();
    String body =
        "return 'PROXY %s; PROXY %s' + (host == 'a.test' ? '; DIRECT' : '')".formatted(one, two);
    try (App app = client().option("pac", PacIT.pac(body)).open()) {
      for (Api api : Api.values()) {
        assertThatThrownBy(() -> app.get(api, url))
            .as("%s", api)
            .isInstanceOf(IOException.class)
            .hasStackTraceContaining(one)
            .hasStackTraceContaining(two);
      }
      assertThat(origin.requests()).isEmpty();
      for (Api api : Api.values()) {
        assertThat(app.get(api, origin.http("a.test", "/"))).as("%s", api).isEqualTo(Origin.HELLO);
      }
      assertThat(origin.requests()).hasSize(Api.values().length);
    }
  }

  private static Jvm client() {
    return Jvm.create().localNames("a.test").option("https-ports", origin.httpPort());
  }
}
