package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** The JVM stands still for longer than its timeouts, as in a laptop's sleep or a long GC. */
class SuspensionIT extends Witnessed {
  /** Half of it is what the first of two hops gets, and how long a first script is waited for. */
  private static final int TIMEOUT_SECONDS = 12;

  private static final Duration SLEEP = Duration.ofSeconds(7);

  /** Holds its first connection until it is told to go on, and leads each to a port. */
  private static final class Gate implements TcpServer.Script {
    final CountDownLatch reached = new CountDownLatch(1);
    final CountDownLatch open = new CountDownLatch(1);
    final AtomicInteger connections = new AtomicInteger();
    private final int port;
    private final boolean dropsFirst;

    Gate(int port, boolean dropsFirst) {
      this.port = port;
      this.dropsFirst = dropsFirst;
    }

    @Override
    public void serve(Peer client) throws Exception {
      boolean first = reached.getCount() > 0;
      connections.incrementAndGet();
      reached.countDown();
      open.await();
      if (!first || !dropsFirst) {
        client.pipeTo(port);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "SOCKET, false, false",
    "NON_BLOCKING_CHANNEL, true, false",
    "ASYNC_CHANNEL, true, true"
  })
  void aHandshakeGoesOnAfterwards(Api api, boolean tls, boolean dropped) throws Exception {
    Gate gate = new Gate(tls ? squid.tlsPort() : squid.port(), dropped);
    try (TcpServer proxy = TcpServer.start(gate);
        App app =
            orDirect(Jdk.current(), tls ? "https://localhost:" + proxy.port() : proxy.url())
                .option("connect-timeout", TIMEOUT_SECONDS)
                .open()) {
      assertSurvives(app, api, gate);
    }
  }

  @Test
  void aScriptIsStillWaitedFor() throws Exception {
    String script = "function FindProxyForURL() { return 'PROXY 127.0.0.1:" + squid.port() + "'; }";
    try (TcpServer server =
        TcpServer.start(FakeProxy.answering("HTTP/1.0 200 OK\r\n\r\n" + script))) {
      Gate gate = new Gate(server.port(), false);
      try (TcpServer front = TcpServer.start(gate);
          App app =
              child(Jdk.current())
                  .option("pac", front.url() + "/a.pac")
                  .option("pac-fallback", "direct")
                  .option("connect-timeout", TIMEOUT_SECONDS)
                  .open()) {
        assertSurvives(app, Api.SOCKET, gate);
      }
    }
  }

  @Test
  void refusalsThatWaitAreNotTakenForSilence() throws Exception {
    Gate gate = new Gate(squid.port(), false);
    try (TcpServer proxy = TcpServer.start(gate);
        App app =
            Jvm.create().proxy(proxy.url()).option("proxy-user", Squid.USER + ":wrong").open()) {
      app.call(() -> Api.SOCKET.toString());
      List<Callable<String>> outcomes = new ArrayList<>();
      for (int i = 1; i <= 8; i++) {
        String url = "https://192.0.2." + (100 + i) + "/";
        outcomes.add(app.submit(() -> outcome(Api.SOCKET, url)));
      }
      Child.soon().until(() -> gate.connections.get() == 8);

      Troubles.suspend(app, SLEEP, gate.open::countDown);

      for (Callable<String> outcome : outcomes) {
        assertThat(outcome.call()).contains("refused the login");
      }
      assertThat(
              squid.awaitEntries(
                  3,
                  entry ->
                      entry.url().matches("192.0.2.10\\d:443") && entry.user().equals(Squid.USER)))
          .hasSize(3);
    }
  }

  private static void assertSurvives(App app, Api api, Gate gate) throws Exception {
    String url = url(tunnelled);
    Callable<String> way = app.submit(() -> api.get(url));
    Child.soon().until(() -> gate.reached.getCount() == 0);

    Troubles.suspend(app, SLEEP, gate.open::countDown);

    assertThat(way.call()).isEqualTo(PROXIED);
    assertAllIsProxied(app);
  }
}
