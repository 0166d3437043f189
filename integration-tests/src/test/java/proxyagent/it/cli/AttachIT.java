package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.ConnectException;
import java.net.InetAddress;
import java.net.Socket;
import java.net.URI;
import java.net.UnknownHostException;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import javax.net.ssl.SSLException;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import tools.jackson.databind.JsonNode;

/** {@code attach}, {@code status} and {@code detach} on JVMs that carry real traffic. */
class AttachIT {
  private static Origin origin;
  private static Squid squid;
  private static TcpServer echo;

  // What the child keeps between calls.
  private static HttpClient client;
  private static Socket open;
  private static InetAddress held;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid = Squid.basic();
    echo = TcpServer.echo();
  }

  @AfterAll
  static void stop() throws Exception {
    echo.close();
    squid.close();
    origin.close();
  }

  @BeforeEach
  void clearLog() {
    squid.clearLog();
  }

  /** Each JDK's tool on the next JDK, and the emulation on each. */
  static Stream<Arguments> toolsAndTargets() {
    List<Jdk> all = Jdk.all();
    return all.stream()
        .flatMap(
            jdk -> {
              Jdk next = all.get((all.indexOf(jdk) + 1) % all.size());
              return Stream.of(Arguments.of(jdk, true, next), Arguments.of(jdk, false, next));
            });
  }

  @ParameterizedTest(name = "{0} (attach module: {1}) on {2}")
  @MethodSource("toolsAndTargets")
  void proxiesWhatTheAppHadMadeBefore(Jdk tool, boolean attachModule, Jdk target) throws Exception {
    String https = origin.https("/close");
    String http = origin.http("/attached");
    int echoPort = echo.port();
    Path forever = Scratch.file("java.security", "networkaddress.cache.negative.ttl=-1");
    Jvm jvm = Jvm.on(target).withoutAgent().trusting(TestCa.shared()).localNames();
    try (App app = jvm.flags("-Djava.security.properties=" + forever).open()) {
      app.run(
          () -> {
            client = HttpClient.newBuilder().version(HttpClient.Version.HTTP_1_1).build();
            open = new Socket(Network.LOCAL, echoPort);
          });
      assertThatThrownBy(() -> app.call(() -> fetch(https))).isInstanceOf(ConnectException.class);
      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, http))
          .isInstanceOf(UnknownHostException.class);

      Jvm shell = Jvm.on(tool).proxy(squid.url());
      if (!attachModule) {
        shell.flags(AttachRefusalIT.NO_ATTACH_MODULE);
      }
      assertThat(Tool.run(shell, "attach", app.child().pid()).succeededQuietly())
          .contains("attached to JVM", "the variable https_proxy")
          .doesNotContain(Squid.PASSWORD);

      assertThat(app.call(() -> fetch(https))).isEqualTo(Origin.HELLO);
      assertThat(squid.awaitEntry("CONNECT", origin.tunnelTarget()).user()).isEqualTo(Squid.USER);
      assertThat(app.get(Api.URL_CONNECTION, http)).isEqualTo(Origin.HELLO);
      assertThat(squid.awaitEntry("GET", http).user()).isEqualTo(Squid.USER);
      assertThat(app.call(AttachIT::echoes)).isTrue();
      assertThat(app.call(() -> System.getProperties().toString())).doesNotContain(Squid.PASSWORD);
      assertThat(app.stderr()).doesNotContain("proxyagent warn", "Exception", Squid.PASSWORD);
      assertThat(app.child().stdout()).isEmpty();
    }
  }

  @Test
  void statusTellsOfAJavaagentAndAttachReplacesItsSettings() throws Exception {
    String http = origin.http("/status-page");
    String wrongPassword = "wr0ng-Pw";
    Jvm jvm = Jvm.create().trusting(TestCa.shared()).env("http_proxy", squid.url());
    try (App app = jvm.env("https_proxy", squid.url("bob:" + wrongPassword)).open()) {
      long pid = app.child().pid();
      assertThat(app.get(Api.URL_CONNECTION, http)).isEqualTo(Origin.HELLO);
      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, origin.https("/")))
          .hasMessageContaining("407");
      assertThat(Tool.run("status", pid).succeededQuietly())
          .contains("active, by -javaagent", "http://ann:***@", "(from the variable http_proxy)")
          .contains("live: ", "1 forward via " + squid.url(""), "pool: ", "failures: 1", "407")
          .doesNotContain(Squid.PASSWORD, wrongPassword);

      String login = Squid.USER + ":" + Squid.PASSWORD;
      Jvm shell = Jvm.create().env("PROXYAGENT_PROXY_USER", login);
      Tool.run(
              shell,
              "attach",
              pid,
              "--proxy",
              squid.tlsUrl(""),
              "--proxy-cacert",
              TestCa.shared().pem())
          .succeededQuietly();
      assertThat(app.get(Api.URL_CONNECTION, origin.https("/"))).isEqualTo(Origin.HELLO);
      squid.awaitEntries(1, entry -> entry.tls() && entry.status() == 200);

      String text = Tool.run("status", "--json", pid).succeededQuietly();
      JsonNode status = Tool.json(text);
      assertThat(text).doesNotContain(Squid.PASSWORD, "http_proxy");
      assertThat(status.get("startedBy").asString()).isEqualTo("attach");
      assertThat(status.findValuesAsString("source"))
          .contains("the command line", "the variable PROXYAGENT_PROXY_USER");
      assertThat(status.get("hooks").values())
          .isNotEmpty()
          .allMatch(state -> state.asString().equals("live"));
      assertThat(status.get("connections").get("tunnel via " + squid.tlsUrl("")).asInt()).isOne();
      assertThat(status.get("failures").asInt()).isZero();
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void detachLeavesOpenTunnelsAndTakesAllElseAway(Jdk jdk) throws Exception {
    Path hosts = Scratch.file("hosts", "127.0.0.1 localhost\n");
    int echoPort = echo.port();
    String https = origin.https("/");
    try (App app = Jvm.on(jdk).withoutAgent().flags("-Djdk.net.hosts.file=" + hosts).open()) {
      app.run(() -> {});
      long pid = app.child().pid();
      Tool.run(Jvm.create().proxy(squid.tlsUrl()), "attach", pid, "--cacert", TestCa.shared().pem())
          .succeededQuietly();
      assertThat(app.get(Api.SOCKET, https)).isEqualTo(Origin.HELLO);
      assertThat(app.get(Api.URL_CONNECTION, origin.http("/"))).isEqualTo(Origin.HELLO);
      app.run(
          () -> {
            held = InetAddress.getByName(Network.REMOTE);
            open = new Socket(held, echoPort);
          });
      assertThat(app.call(AttachIT::agentThreads)).isNotEmpty();

      assertThat(Tool.run("detach", pid).succeededQuietly()).startsWith("detached");
      assertThat(app.call(AttachIT::echoes)).isTrue();
      app.run(() -> open.close());
      squid.awaitEntry("CONNECT", Network.REMOTE + ":" + echoPort);
      Child.soon().until(() -> app.call(AttachIT::agentThreads), List::isEmpty);

      // A dialled placeholder would give "network is unreachable" or a timeout instead.
      assertThatThrownBy(() -> app.run(() -> new Socket(held, echoPort).close()))
          .isInstanceOf(UnknownHostException.class);
      squid.clearLog();
      Files.writeString(hosts, Network.address() + " " + Network.REMOTE + "\n");
      Child.soon()
          .ignoreException(UnknownHostException.class)
          .until(() -> app.call(() -> (open = new Socket(held, echoPort)).isConnected()));
      assertThat(app.call(AttachIT::echoes)).isTrue();
      app.run(() -> open.close());
      // The JDK remembers for 10 s that the name was unknown.
      Child.soon()
          .untilAsserted(
              () ->
                  assertThatThrownBy(() -> app.get(Api.SOCKET, https))
                      .isInstanceOf(SSLException.class));
      assertThat(Tool.run("status", pid).succeededQuietly()).contains("not active");
      assertThat(squid.log()).isEmpty();
    }
  }

  static List<String> agentThreads() {
    return Thread.getAllStackTraces().keySet().stream()
        .map(Thread::getName)
        .filter(name -> name.startsWith("proxyagent"))
        .toList();
  }

  private static String fetch(String url) throws Exception {
    HttpRequest request = HttpRequest.newBuilder(URI.create(url)).build();
    return client.send(request, HttpResponse.BodyHandlers.ofString()).body();
  }

  private static boolean echoes() throws Exception {
    open.getOutputStream().write('x');
    return open.getInputStream().read() == 'x';
  }
}
