package proxyagent.it.trust;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import javax.net.ssl.SSLHandshakeException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;

/** Real proxies that open the app's TLS. */
class InspectingProxyIT {
  private static TestCa corporate;
  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() {
    corporate = new TestCa("Corporate Inspection CA", "RSA");
    origin = Origin.start();
    squid = Inspectors.squid(corporate);
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void everyApiAcceptsSquidAndKeepsItsOwnRoots(Jdk jdk) throws Exception {
    Jvm jvm = Jvm.on(jdk).proxy(squid.url()).trusting(TestCa.shared());
    try (App app = jvm.option("cacert", corporate.pem()).open()) {
      for (Api api : Api.values()) {
        String url = origin.https("/" + api + jdk.version());
        assertThat(app.get(api, url)).isEqualTo(Origin.HELLO);
        assertThat(squid.awaitEntry("GET", url).status()).isEqualTo(200);
      }
      String passedThrough = origin.https(Inspectors.UNINSPECTED, "/");
      assertThat(app.get(Api.URL_CONNECTION, passedThrough)).isEqualTo(Origin.HELLO);
      assertThat(squid.log()).noneMatch(entry -> entry.url().equals(passedThrough));
      assertThat(app.stderr()).isEmpty();
    }
  }

  @Test
  void withoutCacertTheAppRefusesSquid() throws Exception {
    try (App app = Jvm.create().proxy(squid.url()).trusting(TestCa.shared()).open()) {
      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, origin.https("/refused")))
          .isInstanceOf(SSLHandshakeException.class);
      assertThat(origin.requests("/refused")).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"CURL_CA_BUNDLE", "SSL_CERT_FILE"})
  void standardVariableIsTheDefault(String variable) throws Exception {
    String roots = Files.readString(new TestCa("Other").pem()) + Files.readString(corporate.pem());
    String url = origin.https("/" + variable);
    Jvm jvm = Jvm.create().proxy(squid.url());
    jvm.env(variable, Scratch.file("bundle.crt", roots).toString());

    assertThat(jvm.run(Api.class, url).succeededQuietly()).isEqualToIgnoringNewLines(Origin.HELLO);
    assertThat(squid.awaitEntry("GET", url).status()).isEqualTo(200);
  }

  @Test
  void mitmproxyWithTheCaThatItMakesItself() throws Exception {
    Path home = Scratch.folder("mitmproxy");
    int port = Network.freePort();
    Command command =
        Command.of(Tools.program("mitmdump"), "--listen-host", "127.0.0.1", "-p", "" + port)
            .args("--set", "confdir=" + home)
            .args("--set", "ssl_verify_upstream_trusted_ca=" + TestCa.shared().pem())
            .env(Network.proxyResolver())
            .env("PYTHONUNBUFFERED", "1");
    try (Child mitmproxy = command.start()) {
      Path ca = home.resolve("mitmproxy-ca-cert.pem");
      mitmproxy.awaitPort(port);
      mitmproxy.awaitThat("write its CA", () -> Scratch.read(ca).contains("END CERTIFICATE"));
      try (App app = Jvm.create().proxy("http://127.0.0.1:" + port).option("cacert", ca).open()) {
        for (Api api : Api.values()) {
          assertThat(app.get(api, origin.https("/" + api))).isEqualTo(Origin.HELLO);
          mitmproxy.awaitOutput(origin.httpsPort() + "/" + api);
        }
        assertThat(app.stderr()).isEmpty();
      }
    }
  }
}
