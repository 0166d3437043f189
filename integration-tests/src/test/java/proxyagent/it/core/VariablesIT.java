package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.UnknownHostException;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;

/** Variables and options as people write them, from the shell to the proxy's log. */
class VariablesIT {
  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;
  @AutoClose private static Squid open;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    open = Squid.open();
    squid =
        Squid.builder()
            .basic(Squid.USER, Squid.PASSWORD)
            .basic("a@corp.test", "p+w%")
            .basic("u", "p#w@rd:1")
            // Some proxies never challenge: they just refuse a request that has no login.
            .config("acl login req_header Proxy-Authorization .", "http_access deny !login")
            .start();
  }

  @BeforeEach
  void forget() {
    origin.clear();
    squid.clearLog();
    open.clearLog();
  }

  /** The JDK by itself bans Basic in tunnels. */
  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void oneVariableIsEnoughAndItsLoginIsSentUpFront(Jdk jdk) {
    assertTunnels(Jvm.on(jdk).env("https_proxy", squid.url()), squid, Squid.USER);
  }

  @ParameterizedTest
  @CsvSource({"a%40corp.test:p+w%25, a@corp.test", "u:p#w@rd:1, u"})
  void aLoginMayBeEncodedOrRaw(String userInfo, String user) {
    assertTunnels(Jvm.create().env("HTTPS_PROXY", squid.url(userInfo)), squid, user);
  }

  @Test
  void theLoginMayComeFromAnOption() {
    Jvm jvm = Jvm.create().proxy(squid.url("")).env("PROXYAGENT_PROXY_USER", "u:p#w@rd:1");
    assertTunnels(jvm, squid, "u");
  }

  @Test
  void theProxyMayComeFromAConfigFile() {
    Object file = Scratch.file("proxyagent.conf", "proxy=" + squid.url() + "\n");
    assertTunnels(Jvm.create().proxy(open.url()).option("config", file), squid, Squid.USER);
  }

  @Test
  void namingAnotherSchemeKeepsThePasswordOffTheWire() {
    Result result =
        Jvm.create()
            .proxy(squid.url())
            .option("proxy-auth", "digest")
            .run(Api.class, origin.https("/"));

    assertThat(result.stderr()).contains("403");
    assertThat(squid.awaitEntry("CONNECT", origin.tunnelTarget()).user()).isEqualTo("-");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"127.0.0.1:%d", "http://127.0.0.1:%d/", "\"127.0.0.1:%d\"", "127.0.0.1:%d\r"})
  void sloppyValuesMeanAnHttpProxy(String value) {
    assertTunnels(Jvm.create().env("https_proxy", value.formatted(open.port())), open, "-");
  }

  @Test
  void anEmptyVariableMeansNoProxyAndNoOutput() throws Exception {
    try (App app = Jvm.create().proxy("").localNames().open()) {
      assertThat(app.get(Api.URL_CONNECTION, origin.http(Network.LOCAL, "/")))
          .isEqualTo(Origin.HELLO);
      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, origin.http("/")))
          .isInstanceOf(UnknownHostException.class);
      assertThat(app.stderr()).isEmpty();
    }
  }

  @Test
  void eachNoProxyEntryMatchesAndABadOneGivesOneWarning() throws Exception {
    String[] names = {"a.test", "x.corp.test", "y.lab.test", "build"};
    String network = Network.address().replaceAll("\\d+$", "0/24");
    String list = "a.test, .corp.test,*.lab.test,192.0.2.0/99," + network + ",build";
    try (App app = Jvm.create().proxy(open.url()).env("no_proxy", list).localNames(names).open()) {
      for (List<String> hosts : List.of(List.of(names), List.of(Network.address()))) {
        for (String host : hosts) {
          assertThat(app.get(Api.URL_CONNECTION, origin.http(host, "/"))).isEqualTo(Origin.HELLO);
        }
      }
      assertThat(app.get(Api.URL_CONNECTION, origin.http("/"))).isEqualTo(Origin.HELLO);

      open.awaitEntry("GET", origin.http("/"));
      assertThat(open.log()).hasSize(1);
      assertThat(app.stderr()).hasLineCount(1).contains("no_proxy", "192.0.2.0/99");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "noprxy, a.test, did you mean noproxy?",
    "proxy-cacert, missing.pem, missing.pem",
    "log, verbose, 'off, warn, info, debug'"
  })
  void aBadOptionStopsTheJvmWithOneLine(String name, String value, String help) {
    Result result =
        Jvm.create().proxy(open.url()).option(name, value).run(Api.class, origin.http("/"));

    assertThat(result.exitCode()).isIn(1, 2);
    assertThat(result.stdout()).isEmpty();
    assertThat(result.stderr()).hasLineCount(1).startsWith("proxyagent").contains(help);
    assertThat(origin.requests()).isEmpty();
  }

  @Test
  void logInfoGivesALineForEachConnection() {
    Result result =
        Jvm.create()
            .proxy(squid.url())
            .env("no_proxy", Network.LOCAL)
            .option("log", "info")
            .localNames()
            .run(Api.class, origin.http("/"), origin.http(Network.LOCAL, "/"));

    assertThat(result.succeeded().lines()).containsExactly(Origin.HELLO, Origin.HELLO);
    assertThat(result.stderr()).doesNotContain(Squid.PASSWORD);
    assertThat(result.stderr().lines().filter(line -> line.contains(Network.REMOTE)))
        .singleElement()
        .asString()
        .contains("127.0.0.1:" + squid.port(), "http_proxy");
    assertThat(result.stderr().lines().filter(line -> line.contains(Network.LOCAL + ":")))
        .singleElement()
        .asString()
        .containsIgnoringCase("direct")
        .contains("no_proxy");
  }

  private static void assertTunnels(Jvm jvm, Squid proxy, String user) {
    Result result = jvm.trusting(TestCa.shared()).run(Api.class, origin.https("/"));

    assertThat(result.succeededQuietly()).isEqualTo(Origin.HELLO + "\n");
    assertThat(proxy.awaitEntry("CONNECT", origin.tunnelTarget()).user()).isEqualTo(user);
    assertThat(proxy.log()).hasSize(1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "\uFEFF\r\n# proxy = p:1\r\nproxy =\r\n"})
  void aConfigFileThatSetsNothingIsNamed(String text) {
    Object file = Scratch.file("proxyagent.conf", text);
    Result result = Jvm.create().option("config", file).run(Api.class);

    assertThat(result.succeeded()).isEmpty();
    assertThat(result.stderr()).hasLineCount(1).contains(file + ", which sets nothing");
  }
}
