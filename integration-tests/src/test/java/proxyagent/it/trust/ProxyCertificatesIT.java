package proxyagent.it.trust;

import static java.nio.charset.StandardCharsets.UTF_16;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.Security;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import javax.net.ssl.SSLContext;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Identity;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;

/** TLS to the proxy itself: its certificate, ours, and resumed sessions. */
class ProxyCertificatesIT {
  private static final String PASSWORD = "key-s3cret";

  private static TestCa staff;
  @AutoClose private static Origin origin;
  @AutoClose private static Squid mutual;

  @BeforeAll
  static void start() {
    staff = new TestCa("Staff CA");
    origin = Origin.start();
    mutual =
        Squid.builder()
            .tls(TestCa.server(), "clientca=" + staff.pem() + " tls-cafile=" + staff.pem())
            .config("acl ann user_cert CN ann", "http_access deny !ann")
            .start();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void encryptedPemKey(Jdk jdk) throws Exception {
    Identity ann = staff.issue("RSA", Instant.now().plus(Duration.ofDays(1)), "ann");
    String key =
        Command.of(Tools.program("openssl"), "pkey", "-traditional", "-aes256")
            .args("-in", ann.keyPem().toString(), "-passout", "pass:" + PASSWORD)
            .run()
            .succeeded();
    Path savedOnWindows = Scratch.file("key.txt", key.replace("\n", "\r\n").getBytes(UTF_16));

    assertAdmitted(
        Jvm.on(jdk).option("proxy-cert", ann.certificatePem()).option("proxy-key", savedOnWindows));
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void pkcs12(Jdk jdk) throws Exception {
    assertAdmitted(Jvm.on(jdk).option("proxy-cert", staff.issue("ann").pkcs12(PASSWORD)));
  }

  private static void assertAdmitted(Jvm jvm) throws Exception {
    mutual.clearLog();
    jvm.env("PROXYAGENT_PROXY_PASS", PASSWORD).option("cacert", TestCa.shared().pem());
    try (App app = jvm.proxy(mutual.tlsUrl()).open()) {
      assertThat(app.get(Api.URL_CONNECTION, origin.http("/"))).isEqualTo(Origin.HELLO);
      assertThat(app.get(Api.NON_BLOCKING_CHANNEL, origin.https("/"))).isEqualTo(Origin.HELLO);

      assertThat(mutual.awaitEntry("GET", origin.http("/")).tls()).isTrue();
      assertThat(mutual.awaitEntry("CONNECT", origin.tunnelTarget()).status()).isEqualTo(200);
      assertThat(app.call(() -> List.of(Security.getProviders()).toString())).doesNotContain("BC");
      assertThat(app.stderr()).isEmpty();
    }
  }

  @Test
  void theAppsOwnClientCertificateIsNotForTheProxy() throws Exception {
    Jvm jvm = Jvm.create().proxy(mutual.tlsUrl()).trusting(TestCa.shared());
    jvm.flags("-Djavax.net.ssl.keyStore=" + staff.issue("ann").pkcs12(PASSWORD));
    try (App app = jvm.flags("-Djavax.net.ssl.keyStorePassword=" + PASSWORD).open()) {
      assertAdviceIs(app, "proxy-cert");
    }
  }

  @Test
  void renewedClientCertificateTakesEffect() throws Exception {
    Path file = new TestCa("Former employer").issue("ann").pkcs12(PASSWORD);
    Jvm jvm = Jvm.create().proxy(mutual.tlsUrl()).trusting(TestCa.shared());
    try (App app = jvm.option("proxy-cert", file).option("proxy-pass", PASSWORD).open()) {
      assertAdviceIs(app, "proxy-cert");

      Files.write(file, Files.readAllBytes(staff.issue("ann").pkcs12(PASSWORD)));
      assertThat(app.get(Api.SOCKET, origin.https("/"))).isEqualTo(Origin.HELLO);
    }
  }

  @Test
  void proxyIsVerifiedWhateverTheAppTrustsInCode() throws Exception {
    String roots = TestCa.shared().trustStore().toString();
    try (App app = Jvm.create().proxy(mutual.tlsUrl()).open()) {
      app.run(
          () -> {
            SSLContext context = SSLContext.getInstance("TLS");
            context.init(
                null, AppTls.factory("PKIX", AppTls.store(roots)).getTrustManagers(), null);
            SSLContext.setDefault(context);
          });
      assertAdviceIs(app, "not trusted", "proxy-cacert");
    }
  }

  @Test
  void proxyCacertIsForTheProxyAloneAndItsNameIsChecked() throws Exception {
    Identity named = TestCa.shared().issue("localhost");
    try (Squid squid = Squid.builder().tls(named, "").start();
        App app =
            Jvm.create()
                .env("https_proxy", squid.tlsUrl())
                .env("http_proxy", "https://127.0.0.1:" + squid.tlsPort())
                .option("proxy-cacert", TestCa.shared().pem())
                .open()) {
      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, origin.https("/")))
          .hasMessageContaining("PKIX path");
      assertThat(squid.awaitEntry("CONNECT", origin.tunnelTarget()).status()).isEqualTo(200);

      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, origin.http("/")))
          .hasMessageContaining("is for localhost, not for the name 127.0.0.1");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"TLSv1.3", "TLSv1.2"})
  void sessionsWithSquidAreResumed(String protocol) throws Exception {
    int port = origin.httpsPort();
    // A spare connection may start before the last handshake has brought a ticket.
    Jvm jvm =
        Jvm.create().option("proxy-cacert", TestCa.shared().pem()).option("disable", "spares");
    jvm.flags("-Djavax.net.debug=ssl:handshake", "-Djdk.tls.client.protocols=" + protocol);
    try (Squid squid = Squid.open();
        App app = jvm.proxy(squid.tlsUrl()).open()) {
      for (int i = 1; i <= 5; i++) {
        app.run(() -> new Socket(Network.REMOTE, port).close());
        squid.awaitEntries(i, entry -> entry.tls() && entry.method().equals("CONNECT"));
      }

      // A resumed handshake carries no certificate.
      assertThat(
              app.stderr().lines().filter(line -> line.contains("Consuming server Certificate ")))
          .hasSize(1);
    }
  }

  @Test
  void wrongFileOrPasswordStopsTheJvmWithOneLine() throws Exception {
    Identity ann = staff.issue("ann");
    Path key = ann.keyPem();
    Path store = ann.pkcs12(PASSWORD);

    assertStops(
        Jvm.create().option("proxy-cacert", key), key + " holds a private key; expected CA");
    assertStops(
        Jvm.create().option("proxy-cert", store).option("proxy-pass", "wrong-s3cret"),
        store + " does not open with the password in proxy-pass");
  }

  private static void assertStops(Jvm jvm, String message) {
    Result result = jvm.proxy(mutual.tlsUrl()).command("-version").run();
    assertThat(result.exitCode()).isNotZero();
    assertThat(result.stdout()).isEmpty();
    assertThat(result.stderr()).hasLineCount(1).contains(message).doesNotContain("s3cret");
  }

  private static void assertAdviceIs(App app, String... advice) {
    for (Api api : List.of(Api.SOCKET, Api.NON_BLOCKING_CHANNEL)) {
      assertThatThrownBy(() -> app.get(api, origin.https("/")))
          .isInstanceOf(IOException.class)
          .hasMessageContainingAll("localhost:" + mutual.tlsPort(), origin.tunnelTarget())
          .hasMessageContainingAll(advice);
    }
  }
}
