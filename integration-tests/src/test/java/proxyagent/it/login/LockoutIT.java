package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tinyproxy;

/** One allowance for an account, whatever the sites, proxies and protocols; and no bystanders. */
class LockoutIT {
  private static final List<String> SITES =
      IntStream.range(0, 12).mapToObj(i -> "s" + i + ".test").toList();
  private static final String WRONG = "ann:n0t-it";

  @AutoClose private static Origin origin;

  @BeforeAll
  static void start() {
    origin = Origin.start();
  }

  @ParameterizedTest
  @EnumSource(names = {"SOCKET", "URL_CONNECTION"})
  void deniedAndOpenSitesProveNothingAndOpenOnesOutliveThePause(Api api) throws Exception {
    try (Squid squid =
            squid()
                .config("acl denied dstdomain a.test", "http_access deny denied")
                .config("acl open dstdomain b.test", "http_access allow open")
                .start();
        App app = Jvm.create().proxy(squid.url(WRONG)).open()) {
      for (String site : SITES) {
        assertThat(outcome(app, api, "b.test")).isEqualTo(Origin.HELLO);
        assertThat(outcome(app, api, "a.test")).contains("403");
        assertThat(outcome(app, api, site)).contains("407");
      }
      assertFewRefusals(squid);
    }
  }

  @Test
  void theProxiesOfAScriptShareTheAllowance() throws Exception {
    try (Squid squid = squid().start()) {
      String script =
          """
          var ways = ["PROXY 127.0.0.1:%1$d", "PROXY localhost:%1$d",
                      "HTTPS 127.0.0.1:%2$d", "HTTPS localhost:%2$d"];
          return ways[parseInt(host.substring(1), 10) %% 4];
          """
              .formatted(squid.port(), squid.tlsPort());
      try (App app = scripted(script, WRONG).option("proxy-cacert", TestCa.shared().pem()).open()) {
        for (String site : SITES) {
          assertThat(outcome(app, Api.SOCKET, site)).contains("refused the login");
        }
      }
      assertFewRefusals(squid);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"SOCKET", "URL_CONNECTION"})
  void aSiteThatIsForbiddenWith407StopsOnlyItself(Api api) throws Exception {
    String forbidden = origin.http("a.test", "/");
    try (Squid squid =
            Squid.builder()
                .names(SITES.toArray(String[]::new))
                .login("auth_param basic program " + Squid.helper("basic_fake_auth"))
                .config("acl forbidden dstdomain a.test", "acl ann proxy_auth ann")
                .config("http_access deny forbidden ann")
                .start();
        App app = Jvm.create().proxy(squid.url(Squids.LOGIN)).open()) {
      assertThat(app.call(() -> Requests.many(api, forbidden, 5, 5)))
          .allMatch(outcome -> outcome.contains("407"));
      for (String site : SITES) {
        assertThat(outcome(app, api, site)).isEqualTo(Origin.HELLO);
        assertThat(outcome(app, api, "a.test")).contains("407");
      }
      assertFewRefusals(squid);
    }
  }

  @Test
  void anOriginThatAnswers407StopsNoOther() throws Exception {
    String reply = "HTTP/1.1 407 Odd\r\nContent-Length: 0\r\n\r\n";
    try (TcpServer odd = TcpServer.start(FakeProxy.answering(reply));
        Squid squid = squid().start();
        App app = Jvm.create().proxy(squid.url()).open()) {
      String url = "http://a.test:" + odd.port() + "/";
      assertThat(app.call(() -> Requests.many(Api.URL_CONNECTION, url, 5, 1)))
          .containsOnly("HTTP 407");
      assertThat(outcome(app, Api.URL_CONNECTION, "b.test")).isEqualTo(Origin.HELLO);
    }
  }

  @Test
  void tinyproxys401IsARefusal() throws Exception {
    try (Tinyproxy proxy = new Tinyproxy("BasicAuth ann pw");
        App app = Jvm.create().proxy(proxy.url()).env("PROXYAGENT_PROXY_USER", WRONG).open()) {
      for (int i = 0; i < 10; i++) {
        assertThat(outcome(app, Api.URL_CONNECTION, "a.test")).startsWith("HTTP ");
      }
      assertThat(proxy.requests()).hasSize(2);
      assertThat(app.stderr()).contains("refused the login of user ann (401)");
    }
  }

  @ParameterizedTest
  @CsvSource({"nginx, DisableViaHeader Yes", "tinyproxy/1.11.1, DisableViaHeader No"})
  void anOrigins401IsNone(String server, String via) throws Exception {
    String reply = "HTTP/1.1 401 No\r\nServer: " + server + "\r\nContent-Length: 0\r\n\r\n";
    try (TcpServer locked = TcpServer.start(FakeProxy.answering(reply));
        Tinyproxy proxy = new Tinyproxy("BasicAuth ann pw", via);
        App app = Jvm.create().proxy(proxy.url()).env("PROXYAGENT_PROXY_USER", "ann:pw").open()) {
      String url = "http://a.test:" + locked.port() + "/";
      assertThat(app.call(() -> Requests.many(Api.URL_CONNECTION, url, 5, 1)))
          .containsOnly("HTTP 401");
      assertThat(locked.requests()).hasSize(5);
      assertThat(app.stderr()).isEmpty();
    }
  }

  @Test
  void aCloseAfterTheLastNtlmMessageCounts() throws Exception {
    ByteBuffer challenge = ByteBuffer.allocate(52).order(ByteOrder.LITTLE_ENDIAN);
    challenge.put("NTLMSSP\0".getBytes(StandardCharsets.UTF_8)).putInt(2).putInt(0).putInt(48);
    challenge.putInt(0x00880201).putLong(1).putLong(0).putInt(0x00040004).putInt(48);
    AtomicInteger passwords = new AtomicInteger();
    TcpServer.Script closing =
        client -> {
          client.readHead();
          client.sendHead(
              "HTTP/1.1 407 Log in",
              "Proxy-Authenticate: NTLM " + Base64.getEncoder().encodeToString(challenge.array()),
              "Content-Length: 0");
          String login = client.readHead().header("Proxy-Authorization");
          if (Base64.getDecoder().decode(login.substring("NTLM ".length()))[8] == 3) {
            passwords.incrementAndGet();
          }
        };
    try (TcpServer proxy = TcpServer.start(closing);
        App app =
            Jvm.create()
                .proxy(proxy.url())
                .option("proxy-auth", "ntlm")
                .env("PROXYAGENT_PROXY_USER", WRONG)
                .open()) {
      assertThat(outcome(app, Api.SOCKET, "a.test")).contains("gave no answer");
      assertThat(passwords).hasValue(2);
      for (String site : SITES) {
        assertThat(outcome(app, Api.SOCKET, site)).contains("without a word");
      }
      assertThat(passwords).hasValue(3);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"\1\1", ""})
  void aWrongSocksPasswordIsHeldBackToo(String refusal) throws Exception {
    String url = origin.http("/");
    AtomicInteger passwords = new AtomicInteger();
    TcpServer.Script refusing =
        client -> {
          client.read(4);
          client.send("\5\2");
          client.read(WRONG.length() + 2);
          passwords.incrementAndGet();
          client.send(refusal);
        };
    try (TcpServer socks = TcpServer.start(refusing);
        App app = scripted("return 'SOCKS5 127.0.0.1:" + socks.port() + "';", WRONG).open()) {
      assertThat(app.call(() -> Requests.many(Api.SOCKET, url, 12, 12)))
          .filteredOn(outcome -> outcome.contains("so that the account is not locked"))
          .hasSize(10);
      assertThat(passwords).hasValue(2);
    }
  }

  @Test
  void aNamedSchemeKeepsProxyUsersPasswordFromSocks() throws Exception {
    String url = origin.http("/");
    try (Microsocks socks = Microsocks.withLogin("ann", "pw")) {
      String address = "127.0.0.1:" + socks.port();
      for (Jvm jvm :
          List.of(
              scripted("return 'SOCKS " + address + "';", "ann:pw"),
              Jvm.create().proxy("socks5h://" + address).env("PROXYAGENT_PROXY_USER", "ann:pw"))) {
        try (App app = jvm.option("proxy-auth", "ntlm").open()) {
          assertThatThrownBy(() -> app.get(Api.SOCKET, url))
              .hasMessageContainingAll("in the clear", "proxy-auth allows only ntlm");
        }
      }
      assertThat(socks.destinations()).isEmpty();
      try (App app = Jvm.create().proxy(socks.url("socks5h")).option("proxy-auth", "ntlm").open()) {
        assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
      }
    }
  }

  private static Squid.Builder squid() {
    return Squid.builder().names(SITES.toArray(String[]::new)).basic(Squid.USER, Squid.PASSWORD);
  }

  private static Jvm scripted(String body, String login) {
    String script = "function FindProxyForURL(url, host) {" + body + "}";
    return Jvm.create()
        .option("pac", Scratch.file("proxy.pac", script))
        .env("PROXYAGENT_PROXY_USER", login);
  }

  private static String outcome(App app, Api api, String site) throws Exception {
    String url = origin.http(site, "/");
    return app.call(() -> Requests.outcome(api, url));
  }

  private static void assertFewRefusals(Squid squid) {
    assertThat(squid.awaitEntries(2, e -> e.status() == 407 && e.user().equals(Squid.USER)))
        .hasSizeLessThanOrEqualTo(3);
  }
}
