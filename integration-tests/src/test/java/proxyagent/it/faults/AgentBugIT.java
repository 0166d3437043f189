package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;

/** A bug in the agent. The origin is within direct reach, so a fallback would show there. */
class AgentBugIT {
  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;
  @AutoClose private static App app;

  @BeforeAll
  static void start() throws Exception {
    Network.requireIsolation();
    origin = Origin.start();
    squid = Squid.basic();
    app =
        Jvm.create()
            .withoutAgent()
            .flags(Jvm.agentFlag(BugInjector.class), "-javaagent:" + Jvm.agentJar())
            .env("http_proxy", squid.tlsUrl())
            .env("https_proxy", squid.url())
            .env("PROXYAGENT_HTTP_PORTS", "" + origin.httpPort())
            .env("PROXYAGENT_HTTPS_PORTS", "" + origin.httpsPort())
            .trusting(TestCa.shared())
            .localNames()
            .open();
  }

  /** These run on a worker, and the list would allow a direct connection. */
  @ParameterizedTest
  @ValueSource(strings = {"TcpConnect.lookUp", "TlsWire.runTasks"})
  void isNotBlamedOnTheProxy(String method) throws Exception {
    try (App listing =
        Jvm.create()
            .withoutAgent()
            .flags(Jvm.agentFlag(BugInjector.class), "-javaagent:" + Jvm.agentJar())
            .env("PROXYAGENT_PROXY", squid.tlsUrl() + " DIRECT")
            .trusting(TestCa.shared())
            .localNames()
            .open()) {
      String url = origin.http(Network.LOCAL, "/close/" + method);

      listing.call(() -> System.setProperty("bug." + method, "injected"));
      assertThatThrownBy(() -> listing.get(Api.URL_CONNECTION, url))
          .hasMessageContaining("internal error");
      listing.call(() -> System.clearProperty("bug." + method));

      assertThat(listing.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
      squid.awaitEntry("GET", url);
    }
  }

  @ParameterizedTest
  @CsvSource({
    "Router.route, https",
    "Router.route, http",
    "Call.<init>, https",
    "ConnectTask.<init>, https",
    "TcpConnect.connect, https",
    "ProxyLogin.begin, https",
    "HeadParser.feed, https",
    "Reporter.tellWay, https",
    "LoopbackListener.pair, http",
    "Request.toProxy, http",
    "TlsWire.write, http",
    "Download.pump, http"
  })
  void failsThatConnectionAloneAndNeverGoesDirect(String method, String scheme) throws Exception {
    for (Api api : Api.values()) {
      String path = "/close/" + scheme + "/" + api + "/" + method.replaceAll("\\W", "-");
      String url =
          scheme.equals("http")
              ? origin.http(Network.LOCAL, path)
              : origin.https(Network.LOCAL, path);

      app.call(() -> System.setProperty("bug." + method, "injected"));
      try {
        assertThatThrownBy(() -> app.get(api, url), "%s", api).isInstanceOf(IOException.class);
      } finally {
        app.call(() -> System.clearProperty("bug." + method));
      }
      assertThat(origin.requests(path)).allMatch(request -> request.headers().containsKey("via"));
      assertThat(app.stderr()).contains("internal error", "injected").doesNotContain("\tat ");

      assertThat(app.get(api, url)).isEqualTo(Origin.HELLO);
    }
  }
}
