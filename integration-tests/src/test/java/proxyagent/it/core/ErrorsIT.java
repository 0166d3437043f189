package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.util.ArrayList;
import java.util.List;
import org.assertj.core.util.Throwables;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** Each failure names proxy, destination, status and fix, hides the password, and stays failed. */
class ErrorsIT {
  private static final String WRONG_PASSWORD = "n0t-the-Pw";
  private static final String FORBIDDEN = "a.test";
  private static final String UNREACHABLE = "b.test";

  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid =
        Squid.builder()
            .basic(Squid.USER, Squid.PASSWORD)
            .config("acl forbidden dstdomain " + FORBIDDEN, "http_access deny forbidden")
            .config("acl broken dstdomain " + UNREACHABLE, "http_access deny broken")
            .config("deny_info 502:ERR_CONNECT_FAIL broken")
            .start();
  }

  @BeforeEach
  void forget() {
    origin.clear();
    squid.clearLog();
  }

  /** Every child could reach the origin by itself. */
  @AfterEach
  void nothingWentDirect() {
    assertThat(origin.requests()).isEmpty();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aDeadProxy(Jdk jdk) {
    String proxy = "127.0.0.1:" + Network.freePort();
    try (App app = jvm(jdk, "http://ann:" + Squid.PASSWORD + "@" + proxy).open()) {
      assertThat(tunnelsFail(app, Network.LOCAL, proxy, "https_proxy"))
          .hasOnlyElementsOfType(ConnectException.class);
      String destination = Network.LOCAL + ":" + origin.httpPort();
      allFail(app, "http://" + destination, destination, proxy, "http_proxy");
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aProxyThatRefusesOrCannotConnect(Jdk jdk) throws Exception {
    try (App app = jvm(jdk, squid.url()).open()) {
      tunnelsFail(app, FORBIDDEN, "127.0.0.1:" + squid.port(), "403", "no_proxy");
      tunnelsFail(app, UNREACHABLE, "127.0.0.1:" + squid.port(), "502", "no_proxy");

      for (Api api : Api.values()) {
        assertThat(app.get(api, origin.http(FORBIDDEN, "/"))).isEqualTo("HTTP 403");
        assertThat(app.get(api, origin.http(UNREACHABLE, "/"))).isEqualTo("HTTP 502");
      }
    }
  }

  @Test
  void aRefusalOverTls() {
    try (App app = jvm(Jdk.newest(), squid.tlsUrl()).open()) {
      tunnelsFail(app, FORBIDDEN, "localhost:" + squid.tlsPort(), "403", "no_proxy");
    }
  }

  @Test
  void aMissingLogin() {
    try (App app = jvm(Jdk.current(), squid.url("")).open()) {
      tunnelsFail(app, Network.LOCAL, "127.0.0.1:" + squid.port(), "407", "proxy-user");
    }
  }

  @Test
  void aWrongPasswordIsNotTriedOftenEnoughToLockTheAccount() throws Exception {
    String url = origin.https(Network.LOCAL, "/");
    try (App app = jvm(Jdk.current(), squid.url("ann:" + WRONG_PASSWORD)).open()) {
      app.run(
          () -> {
            List<Threads.Job<Throwable>> requests = new ArrayList<>();
            for (int i = 0; i < 200; i++) {
              requests.add(Threads.PLATFORM.start(() -> catchThrowable(() -> Api.SOCKET.get(url))));
            }
            for (Threads.Job<Throwable> request : requests) {
              assertThat(request.outcome()).hasMessageContaining("refused the login");
            }
          });
      tunnelsFail(
          app, Network.LOCAL, "127.0.0.1:" + squid.port(), "407", "password", "https_proxy");
    }

    assertThat(squid.awaitEntries(1, entry -> entry.status() == 407 && entry.user().equals("ann")))
        .hasSizeLessThanOrEqualTo(3);
  }

  @Test
  void a407ToPlainHttpReachesTheAppWithOneWarning() throws Exception {
    try (App app = jvm(Jdk.current(), squid.url("ann:" + WRONG_PASSWORD)).open()) {
      for (Api api : Api.values()) {
        assertThat(app.get(api, origin.http(Network.LOCAL, "/"))).isEqualTo("HTTP 407");
      }

      assertThat(app.stderr())
          .hasLineCount(1)
          .contains("127.0.0.1:" + squid.port(), "407", "http_proxy")
          .doesNotContain(WRONG_PASSWORD);
    }
  }

  @Test
  void anUntrustedProxyCertificate() {
    try (App app = jvm(Jdk.current(), squid.tlsUrl()).trusting(new TestCa("unrelated")).open()) {
      tunnelsFail(app, Network.LOCAL, "localhost:" + squid.tlsPort(), "proxy-cacert");
      allFail(app, origin.http(Network.LOCAL, "/"), "localhost:" + squid.tlsPort(), "proxy-cacert");
    }

    assertThat(squid.log()).noneMatch(entry -> entry.user().equals(Squid.USER));
  }

  @Test
  void aProxyCertificateForAnotherName() {
    try (Squid impostor = Squid.builder().tls(TestCa.shared().issue("other.test"), "").start();
        App app = jvm(Jdk.current(), impostor.tlsUrl()).open()) {
      tunnelsFail(app, Network.LOCAL, "localhost:" + impostor.tlsPort(), "certificate", "name");
    }
  }

  @Test
  void httpsToAPlainProxySuggestsHttpAndDoesNotDowngrade() {
    try (App app = jvm(Jdk.current(), squid.url().replace("http://", "https://")).open()) {
      tunnelsFail(app, Network.LOCAL, "https://127.0.0.1:" + squid.port(), "http://");
    }

    assertThat(squid.log()).noneMatch(entry -> entry.method().equals("CONNECT"));
  }

  @Test
  void aMalformedVariableWarnsOnceAndFailsWhatItCovers() {
    String malformed = "http://ann:" + Squid.PASSWORD + "@127.0.0.1:port";
    try (App app = jvm(Jdk.current(), squid.url()).env("https_proxy", malformed).open()) {
      tunnelsFail(app, Network.LOCAL, "https_proxy", "malformed", "port");
      tunnelsFail(app, Network.REMOTE, "https_proxy", "malformed", "port");

      assertThat(app.stderr()).hasLineCount(1).contains("https_proxy", "malformed");
    }
  }

  @Test
  void aSilentProxyTimesOut() throws IOException {
    try (TcpServer proxy = TcpServer.start(FakeProxy.silent());
        App app = jvm(Jdk.current(), proxy.url()).option("connect-timeout", 1).open()) {
      assertThat(catchThrowable(() -> app.get(Api.CHANNEL, origin.https(Network.LOCAL, "/"))))
          .isInstanceOfAny(SocketTimeoutException.class, ConnectException.class)
          .hasMessageContainingAll(
              "127.0.0.1:" + proxy.port(),
              Network.LOCAL + ":" + origin.httpsPort(),
              "connect-timeout");
    }
  }

  private static Jvm jvm(Jdk jdk, String proxy) {
    return Jvm.on(jdk)
        .proxy(proxy)
        .option("http-ports", origin.httpPort())
        .option("https-ports", origin.httpsPort())
        .trusting(TestCa.shared())
        .localNames(FORBIDDEN, UNREACHABLE);
  }

  private static List<Throwable> tunnelsFail(App app, String host, String... words) {
    List<Throwable> failures = allFail(app, origin.https(host, "/"), words);
    assertThat(failures)
        .allSatisfy(e -> assertThat(e).hasMessageContaining(host + ":" + origin.httpsPort()));
    return failures;
  }

  /** Fetches the URL with each API. The words must be in the message that the app would print. */
  private static List<Throwable> allFail(App app, String url, String... words) {
    List<Throwable> failures = new ArrayList<>();
    for (Api api : Api.values()) {
      Throwable failure = catchThrowable(() -> app.get(api, url));
      assertThat(failure).as("%s", api).isInstanceOf(IOException.class);
      assertThat(failure.getMessage()).as("%s", api).contains(words);
      assertThat(Throwables.getStackTrace(failure) + app.stderr())
          .doesNotContain(Squid.PASSWORD, WRONG_PASSWORD);
      failures.add(failure);
    }
    return failures;
  }
}
