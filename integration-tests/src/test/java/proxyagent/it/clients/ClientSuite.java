package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;
import static proxyagent.it.harness.Network.REMOTE;

import java.net.InetSocketAddress;
import java.util.List;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.clients.Lab.Kind;
import proxyagent.it.clients.adapters.Adapter;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;

/** What holds for any HTTP client, hooked or not. The origin's name resolves only at the proxy. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class ClientSuite {
  final Lab lab;
  private final Adapter adapter;

  ClientSuite(Lab lab, Adapter adapter) {
    this.lab = lab;
    this.adapter = adapter;
  }

  List<Jdk> jdks() {
    return lab.jdks();
  }

  Stream<Arguments> squids() {
    return jdks().stream()
        .flatMap(
            jdk -> Stream.of(Kind.OPEN, Kind.BASIC, Kind.TLS).map(kind -> arguments(jdk, kind)));
  }

  @ParameterizedTest
  @MethodSource("squids")
  void httpIsForwarded(Jdk jdk, Kind kind) throws Exception {
    String url = "http://" + REMOTE + newPath();

    fetch(jdk, kind, url, null);

    assertLogged(lab.squid(kind).awaitEntry("GET", url), kind, Lab.HTTP_USER);
  }

  @ParameterizedTest
  @MethodSource("squids")
  void httpsIsTunnelled(Jdk jdk, Kind kind) throws Exception {
    lab.squid(kind).clearLog();

    fetch(jdk, kind, "https://" + REMOTE + newPath(), null);

    assertLogged(lab.squid(kind).awaitEntry("CONNECT", REMOTE + ":443"), kind, Lab.HTTPS_USER);
  }

  @ParameterizedTest
  @MethodSource("jdks")
  void socksCarriesBoth(Jdk jdk) throws Exception {
    int before = lab.socks.destinations().size();

    fetch(jdk, Kind.SOCKS, "http://" + REMOTE + newPath(), null);
    fetch(jdk, Kind.SOCKS, "https://" + REMOTE + newPath(), null);

    Child.soon().until(() -> lab.socks.destinations().size() >= before + 2);
    assertThat(lab.socks.destinations().stream().skip(before))
        .containsExactly(REMOTE + ":80", REMOTE + ":443");
  }

  /** Asserts that the app got the page, and that the agent had nothing to say. */
  void fetch(Jdk jdk, Kind kind, String url, InetSocketAddress ownProxy) throws Exception {
    App app = lab.app(jdk, kind);
    Adapter client = adapter;
    int printed = app.stderr().length();
    assertThat(app.call(() -> client.get(url, ownProxy))).isEqualTo(Origin.HELLO);
    assertThat(app.stderr().substring(printed)).doesNotContain("proxyagent");
  }

  /** In two parts, which the S3 clients take for a bucket and a key. */
  static String newPath() {
    return "/pages/" + UUID.randomUUID();
  }

  static void assertLogged(Squid.Entry entry, Kind kind, String user) {
    assertThat(entry.status()).isEqualTo(200);
    assertThat(entry.user()).isEqualTo(kind == Kind.OPEN ? "-" : user);
    assertThat(entry.tls()).isEqualTo(kind == Kind.TLS);
  }
}
