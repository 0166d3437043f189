package proxyagent.it.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.URI;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** An {@code ftp://} URL takes {@code ftp_proxy}, or else {@code all_proxy}. */
class FtpIT extends ThroughSquid {
  @AutoClose private final FtpServer server = new FtpServer();

  @ParameterizedTest
  @CsvSource({"ftp_proxy, false", "FTP_PROXY, true", "all_proxy, false"})
  void aWebProxyIsAskedForTheUrl(String variable, boolean tls) throws Exception {
    String url = server.url(Network.REMOTE);
    Jvm jvm = Jvm.create().env(variable, tls ? squid.tlsUrl() : squid.url());

    assertThat(jvm.trusting(TestCa.shared()).run(Fetch.class, url).succeededQuietly())
        .isEqualTo(FtpServer.TEXT);
    assertForwarded(url);
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void socksCarriesBothConnectionsUnlessNoProxyMatches(Jdk jdk) throws Exception {
    String proxied = server.url("a.test");
    String direct = server.url(Network.LOCAL);
    try (Microsocks socks = Microsocks.withLogin("ann", "s3cr3t");
        App app =
            Jvm.on(jdk)
                .env("ftp_proxy", socks.url("socks5h"))
                .env("all_proxy", squid.url())
                .env("no_proxy", Network.LOCAL)
                .localNames("a.test")
                .open()) {
      assertThat(app.call(() -> Fetch.read(proxied))).isEqualTo(FtpServer.TEXT);
      assertThat(app.call(() -> Fetch.read(direct))).isEqualTo(FtpServer.TEXT);

      assertThat(socks.destinations()).hasSize(2).allMatch(to -> to.startsWith("a.test:"));
      assertThat(squid.log()).isEmpty();
      assertThat(app.stderr()).isEmpty();
    }
  }

  @Test
  void anUploadIsTunnelled() throws Exception {
    String url = server.url(Network.REMOTE);
    try (App app = Jvm.create().env("ftp_proxy", squid.url()).open()) {
      app.run(
          () -> {
            try (OutputStream out = URI.create(url).toURL().openConnection().getOutputStream()) {
              out.write("sent".getBytes(UTF_8));
            }
          });

      await().untilAsserted(() -> assertThat(server.uploads).containsExactly("sent"));
    }
    squid.awaitEntries(2, entry -> entry.method().equals("CONNECT") && entry.status() == 200);
  }

  /** The JDK by itself goes direct when the proxy does not answer. */
  @ParameterizedTest
  @CsvSource({"http://127.0.0.1:%d", "gopher://127.0.0.1:%d"})
  void aDeadOrMalformedProxyIsNotPassedBy(String proxy) throws Exception {
    String url = server.url(Network.LOCAL);
    try (App app =
        Jvm.create().env("ftp_proxy", proxy.formatted(Network.freePort())).localNames().open()) {
      assertThatThrownBy(() -> app.call(() -> Fetch.read(url)))
          .isInstanceOf(IOException.class)
          .hasMessageContaining("ftp_proxy");

      assertThat(server.control.connections()).isZero();
    }
  }

  @Test
  void routeAgrees() {
    Jvm shell = Jvm.create().withoutAgent().env("ftp_proxy", squid.url()).env("no_proxy", "b.test");
    String jar = Jvm.agentJar().toString();

    assertThat(shell.command("-jar", jar, "route", "ftp://a.test/f").run().succeededQuietly())
        .startsWith(squid.url(""))
        .contains("rule 4: the scheme is ftp, so ftp_proxy applies");
    assertThat(shell.command("-jar", jar, "route", "ftp://b.test/f").run().succeededQuietly())
        .startsWith("DIRECT");
  }

  @Test
  void aChildWithAnEmptiedEnvironmentGetsTheVariable() throws Exception {
    String url = server.url(Network.REMOTE);
    String java = Jdk.current().tool("java");
    String classes = Jvm.locationOf(Fetch.class).toString();
    try (App app = Jvm.create().env("ftp_proxy", squid.url()).open()) {
      String printed =
          app.call(
              () -> {
                ProcessBuilder child =
                    new ProcessBuilder(java, "-cp", classes, Fetch.class.getName(), url);
                child.environment().remove("ftp_proxy");
                return new String(child.start().getInputStream().readAllBytes(), UTF_8);
              });

      assertThat(printed).isEqualTo(FtpServer.TEXT);
    }
    assertThat(squid.awaitEntry("GET", url).user()).isEqualTo(Squid.USER);
  }

  /** Prints what a URL holds. */
  static final class Fetch {
    private Fetch() {}

    public static void main(String[] args) throws IOException {
      System.out.print(read(args[0]));
    }

    static String read(String url) throws IOException {
      try (InputStream in = URI.create(url).toURL().openStream()) {
        return new String(in.readAllBytes(), UTF_8);
      }
    }
  }
}
