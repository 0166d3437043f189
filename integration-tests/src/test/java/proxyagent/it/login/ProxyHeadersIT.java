package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** Proxies that want something other than a password, or no login before they ask. */
class ProxyHeadersIT {
  private static final String HEADERS =
      "User-Agent: Allowed/1\nX-Team: build\nProxy-Authorization: Bearer t0ken";

  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid =
        Squid.builder()
            .config("acl agent browser ^Allowed/1$", "http_access deny !agent")
            .config("acl team req_header X-Team ^build$", "http_access deny !team")
            .config("acl token req_header Proxy-Authorization ^Bearer.t0ken$")
            .config("http_access deny !token")
            .start();
  }

  @BeforeEach
  void forget() {
    squid.clearLog();
    origin.clear();
  }

  private static Jvm jvm() {
    return Jvm.create().trusting(TestCa.shared()).proxy(squid.url());
  }

  @ParameterizedTest
  @EnumSource(names = {"URL_CONNECTION", "HTTP_CLIENT", "SOCKET"})
  void theProxyGetsTheHeadersAndTheOriginDoesNot(Api api) throws Exception {
    try (App app = jvm().open()) {
      assertThat(app.call(outcome(api, origin.https("/")))).contains("403");
    }
    try (App app = jvm().env("PROXYAGENT_PROXY_HEADER", HEADERS).option("log", "debug").open()) {
      assertThat(app.get(api, origin.https("/secure"))).isEqualTo(Origin.HELLO);
      assertThat(app.get(api, origin.http("/plain"))).isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).doesNotContain("t0ken");
    }
    squid.awaitEntries(2, e -> e.status() == 200);
    assertThat(origin.requests()).hasSize(2);
    assertThat(origin.requests().toString().toLowerCase())
        .contains("host")
        .doesNotContain("x-team", "t0ken");
    assertThat(origin.requests("/secure").toString()).doesNotContain("Allowed/1");
  }

  private static App.Task<String> outcome(Api api, String url) {
    return () -> Requests.outcome(api, url);
  }

  @Test
  void aClientThatFollowsJavasPropertiesGetsThemToo() throws Exception {
    Jvm jvm = Jvm.create().env("PROXYAGENT_PROXY_HEADER", HEADERS);
    try (App app =
        jvm.flags("-Dhttp.proxyHost=127.0.0.1", "-Dhttp.proxyPort=" + squid.port()).open()) {
      assertThat(app.get(Api.URL_CONNECTION, origin.http("/"))).isEqualTo(Origin.HELLO);
    }
  }

  @Test
  void theOptionRepeatsInAFileAndOnACommandLineAndIsNotShown() {
    List<String> doctor = List.of("-jar", Jvm.agentJar().toString(), "doctor", origin.https("/"));
    Path config = Scratch.file("config", HEADERS.replaceAll("(?m)^", "proxy-header="));
    Command byFlags = jvm().withoutAgent().command().args(doctor);
    HEADERS.lines().forEach(header -> byFlags.args("--proxy-header", header));
    Command byFile =
        jvm().withoutAgent().command().args(doctor).args("--config", config.toString());

    for (Command command : List.of(byFlags, byFile)) {
      assertThat(command.run().succeededQuietly())
          .contains("X-Team: ***", "can be reached")
          .doesNotContain("t0ken");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "A: t0ken\r\nB: 1",
        "A: t0ken\rB: 1",
        "A: t0ken\nB: 1",
        "A t0ken: 1",
        "t0ken",
        "Content-Length: 0",
        "Host: t0ken",
        "Authorization: t0ken"
      })
  void aHeaderThatWouldChangeTheRequestIsRefused(String header) {
    Result result = jvm().option("proxy-header", header).command("-version").run();

    assertThat(result.exitCode()).isNotZero();
    assertThat(result.stderr()).contains("proxy-header").doesNotContain("t0ken");
  }

  @Test
  void aRefusedTokenIsNamed() throws Exception {
    try (Squid basic = Squid.basic();
        App app = jvm().proxy(basic.url()).env("PROXYAGENT_PROXY_HEADER", HEADERS).open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, origin.http("/")))
          .hasMessageContaining("refused the Proxy-Authorization of proxy-header")
          .hasMessageNotContaining("t0ken");
    }
  }

  /** It wants a login for a.test, and goes silent if a request for another site has one. */
  private static void pickyProxy(Peer client) throws Exception {
    Message request = client.readRequest();
    boolean hasLogin = request.header("Proxy-Authorization") != null;
    if (request.header("Host").startsWith("a.test") && !hasLogin) {
      client.sendHead("HTTP/1.1 407 Log in", "Proxy-Authenticate: Basic", "Connection: close");
    } else if (!request.header("Host").startsWith("a.test") && hasLogin) {
      client.readToEnd();
    } else if (request.method().equals("CONNECT")) {
      FakeProxy.tunnel(client, request);
    } else {
      client.sendOk(Origin.HELLO);
    }
  }

  @Test
  void aProxyThatGoesSilentOnAnEarlyLoginWorksAsDoctorSuggests() throws Exception {
    try (TcpServer proxy = TcpServer.start(ProxyHeadersIT::pickyProxy)) {
      Jvm shell = jvm().proxy(proxy.url()).env("PROXYAGENT_PROXY_USER", Squids.LOGIN);
      for (String url : List.of(origin.https("b.test", "/"), origin.http("b.test", "/"))) {
        Command doctor = Command.of(Jdk.current().tool("java"), "-jar", Jvm.agentJar().toString());
        assertThat(
                doctor
                    .args("doctor", "--connect-timeout", "1", url)
                    .env(shell.variables())
                    .run()
                    .stdout())
            .contains("export PROXYAGENT_DISABLE=early-login");
      }
      try (App app =
          shell.env("PROXYAGENT_DISABLE", "early-login").option("connect-timeout", 5).open()) {
        for (String site : List.of("b.test", "a.test", "b.test", "a.test")) {
          assertThat(app.get(Api.SOCKET, origin.http(site, "/"))).isEqualTo(Origin.HELLO);
        }
      }
    }
  }
}
