package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** Wrong passwords, broken schemes, and proxies that close in mid-login. */
class LoginTroubleIT {
  private static final List<Api> BLOCKING_AND_NOT =
      List.of(Api.SOCKET, Api.NON_BLOCKING_CHANNEL, Api.ASYNC_CHANNEL);

  private static Origin origin;

  /** Tunnelled for the socket APIs, unless http-ports has its port. */
  private static String url;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    url = origin.http("/");
  }

  @AfterAll
  static void stop() throws Exception {
    origin.close();
  }

  @ParameterizedTest(name = "{0} by {1}, {2} at once")
  @CsvSource({
    "basic, SOCKET, 200",
    "basic, URL_CONNECTION, 200",
    "digest, NON_BLOCKING_CHANNEL, 200",
    "digest, SOCKET, 1"
  })
  void aWrongPasswordReachesTheProxyOnlyAFewTimes(String scheme, Api api, int atOnce)
      throws Exception {
    String target = url;
    try (Squid squid =
            scheme.equals("basic") ? Squid.basic() : Squids.digest(Squid.builder()).start();
        App app = Jvm.create().proxy(squid.url("ann:n0t-it")).open()) {
      List<String> outcomes = app.call(() -> Requests.many(api, target, 200, atOnce));
      String refusal = "the proxy refused the login of user ann";
      assertThat(outcomes)
          .allMatch(o -> api.knowsScheme() ? o.equals("HTTP 407") : o.contains(refusal));
      if (api.knowsScheme()) {
        assertThat(app.stderr()).hasLineCount(1).contains(refusal);
      }
      assertThat(outcomes + app.stderr()).doesNotContain("n0t-it");
      // Of the site's two tries one is the unasked Basic, for which a Digest Squid logs no user.
      int logged = scheme.equals("basic") ? 2 : 1;
      squid.awaitEntries(logged, e -> e.user().equals("ann"));
      assertThat(squid.log().stream().filter(e -> e.user().equals("ann"))).hasSize(logged);
    }
  }

  @Test
  void aProxyThatRefusesWith401IsSparedToo() throws Exception {
    String target = url;
    String reply = "HTTP/1.1 401 Unauthorized\r\nContent-Length: 0\r\n\r\n";
    try (TcpServer proxy = TcpServer.start(FakeProxy.answering(reply));
        App app = withLogin(proxy).open()) {
      assertThat(app.call(() -> Requests.many(Api.SOCKET, target, 200, 20)))
          .allMatch(outcome -> outcome.contains("401"));
      assertThat(proxy.requests()).hasSize(2).allMatch(r -> login(r).startsWith("Basic "));
    }
  }

  @Test
  void brokenNtlmIsNamedAndBasicCanBePinned() throws Exception {
    try (Squid squid =
        Squids.refusingNtlm(Squid.builder()).basic("CORP\\ann", Squid.PASSWORD).start()) {
      try (App app = Jvm.create().proxy(squid.url()).open()) {
        assertThatThrownBy(() -> app.get(Api.SOCKET, url))
            .isInstanceOf(IOException.class)
            .hasMessageContainingAll("offered NTLM, Basic; tried NTLM", "proxy-auth=basic");
      }
      assertThat(squid.log()).noneMatch(e -> e.status() == 200);
      try (App app = Jvm.create().proxy(squid.url()).option("proxy-auth", "basic").open()) {
        assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
      }
      squid.awaitEntries(1, e -> e.status() == 200 && e.user().equals("CORP\\ann"));
    }
  }

  @Test
  void aPinnedSchemeKeepsThePasswordOffTheWire() throws Exception {
    try (TcpServer proxy = TcpServer.start(FakeProxy.answering(challenge("Basic realm=r", "")));
        App app = withLogin(proxy).option("proxy-auth", "digest").open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, url))
          .hasMessageContainingAll("offered Basic", "proxy-auth allows only digest");
      assertThat(proxy.requests()).singleElement().matches(request -> login(request).isEmpty());
    }
  }

  @Test
  void ntlmSurvivesASquidThatClosesAfterItsFirstChallenge() throws Exception {
    try (Squid squid =
        Squids.ntlm(Squid.builder()).config("auth_param ntlm keep_alive off").start()) {
      for (Api api : List.of(Api.NON_BLOCKING_CHANNEL, Api.URL_CONNECTION)) {
        squid.clearLog();
        try (App app = Jvm.create().proxy(squid.url(Squids.DOMAIN_LOGIN)).open()) {
          assertThat(app.get(api, url)).isEqualTo(Origin.HELLO);
        }
        List<Integer> ports =
            squid.awaitEntries(3, e -> true).stream().map(Squid.Entry::clientPort).toList();
        assertThat(ports.get(1)).isEqualTo(ports.get(2)).isNotEqualTo(ports.get(0));
      }
    }
  }

  /** Each nonce passes once, so that every request meets the close. */
  @ParameterizedTest(name = "[{0}]")
  @ValueSource(strings = {"Proxy-Connection: close\r\n", "Connection: close\r\n", ""})
  void aChallengeIsAnsweredOnAFreshConnectionAfterAClose(String notice) throws Exception {
    AtomicReference<String> nonce = new AtomicReference<>("none");
    TcpServer.Script closing =
        client -> {
          Message request = client.readRequest();
          if (!login(request).contains("nonce=\"" + nonce.getAndSet("none") + "\"")) {
            nonce.set("n" + client.socket().getPort());
            client.send(challenge("Digest realm=r, qop=auth, nonce=" + nonce.get(), notice));
          } else if (request.method().equals("CONNECT")) {
            FakeProxy.tunnel(client, request);
          } else {
            client.sendOk(Origin.HELLO);
          }
        };
    try (TcpServer proxy = TcpServer.start(closing);
        App app = withLogin(proxy).open()) {
      for (Api api : Api.values()) {
        assertThat(app.get(api, url)).as("%s", api).isEqualTo(Origin.HELLO);
      }
      assertThat(proxy.requests()).hasSize(2 * Api.values().length);
      assertThat(app.stderr()).isEmpty();
    }
  }

  @Test
  void aProxyThatChallengesForEverIsGivenUpOn() throws Exception {
    String stale = challenge("Digest realm=r, nonce=n, stale=true", "Connection: close\r\n");
    try (TcpServer proxy = TcpServer.start(FakeProxy.answering(stale));
        App app = withLogin(proxy).flags("-Xmx32m").open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, url)).hasMessageContaining("still asks");
      for (Api api : BLOCKING_AND_NOT) {
        assertThatThrownBy(() -> app.get(api, url)).hasMessageContaining("the next try is in");
      }
      assertThat(proxy.requests()).filteredOn(request -> !login(request).isEmpty()).hasSize(3);
    }
  }

  @Test
  void aUserNameWithALineEndAddsNoHeader() throws Exception {
    try (TcpServer proxy = TcpServer.start(FakeProxy.answering(challenge("Digest nonce=n", "")));
        App app =
            Jvm.create().proxy("http://a%0D%0AX-Evil%3A%201:pw@127.0.0.1:" + proxy.port()).open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, url)).hasMessageContaining("line break");
      assertThat(proxy.requests()).isEmpty();
    }
  }

  private static Jvm withLogin(TcpServer proxy) {
    return Jvm.create().proxy(proxy.url()).env("PROXYAGENT_PROXY_USER", Squids.LOGIN);
  }

  private static String login(Message request) {
    String value = request.header("Proxy-Authorization");
    return value == null ? "" : value;
  }

  private static String challenge(String challenge, String moreHeaders) {
    return "HTTP/1.1 407 Log in\r\nProxy-Authenticate: %s\r\n%sContent-Length: 0\r\n\r\n"
        .formatted(challenge, moreHeaders);
  }
}
