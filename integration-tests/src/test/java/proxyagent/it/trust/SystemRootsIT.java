package proxyagent.it.trust;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.security.cert.X509Certificate;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Machine;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;
import proxyagent.it.harness.Wine;

/** Roots that no option names: the system's, and those of {@code SSL_CERT_DIR}. */
class SystemRootsIT {
  private static final String BUNDLE = "/etc/ssl/certs/ca-certificates.crt";

  private static TestCa corporate;
  @AutoClose private static Origin signed;
  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() {
    corporate = new TestCa("Corporate CA");
    signed = Origin.start(corporate.issue(Network.REMOTE, "localhost"), false);
    squid = Squid.builder().tls(corporate.issue("localhost", "corp_proxy.test"), "").start();
  }

  @Test
  void theDistributionsBundleCountsForTheAppAndForTheProxy() throws Exception {
    Jdk laptop = Machine.with(BUNDLE, corporate.pem());
    try (App app = Jvm.on(laptop).proxy(squid.tlsUrl()).option("system", true).open()) {
      assertThat(app.get(Api.URL_CONNECTION, signed.https("/close"))).isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).isEmpty();
    }
    assertThat(squid.awaitEntry("CONNECT", signed.tunnelTarget()).tls()).isTrue();
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void withoutSystemTheDoctorPointsToIt(boolean tlsProxy) {
    Jvm shell =
        Jvm.on(Machine.with(BUNDLE, corporate.pem()))
            .proxy(tlsProxy ? squid.tlsUrl() : squid.url());
    assertThat(doctor(shell).stdout()).contains("already trusts that issuer", "PROXYAGENT_SYSTEM");
    doctor(shell.env("PROXYAGENT_SYSTEM", "true")).succeeded();
  }

  @Test
  void anUnreadableBundleGivesOneWarningWhenItIsFirstNeeded() throws Exception {
    Jdk laptop = Machine.with(BUNDLE, Scratch.file("bundle", "oops"));
    try (App app = Jvm.on(laptop).proxy(squid.url()).option("system", true).open()) {
      assertThat(app.get(Api.URL_CONNECTION, signed.http("/"))).isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).isEmpty();
      assertRefused(app);
      assertRefused(app);
      assertThat(app.stderr()).hasLineCount(1).contains("the system's roots", BUNDLE);
    }
  }

  @Test
  void windowsRootsCount() throws Exception {
    X509Certificate root = corporate.root().certificate();
    try (App app = Jvm.on(Wine.jdk()).proxy(squid.tlsUrl()).option("system", true).open()) {
      app.run(() -> windows().setCertificateEntry("corporate", root));
      try {
        assertThat(app.get(Api.URL_CONNECTION, signed.https("/close"))).isEqualTo(Origin.HELLO);
        assertThat(app.stderr()).isEmpty();
      } finally {
        app.run(
            () -> {
              KeyStore store = windows();
              store.deleteEntry(store.getCertificateAlias(root));
            });
      }
    }
  }

  @Test
  void sslCertDirIsAListOfHashedFoldersThatCountsBesideSslCertFile() throws Exception {
    Path folder = Scratch.folder("certs");
    Files.copy(corporate.pem(), folder.resolve("corporate.pem"));
    Files.copy(new TestCa("Other CA").pem(), folder.resolve("other.pem"));
    Command.of(Tools.program("openssl"), "rehash", folder.toString()).run().succeeded();
    Jvm jvm =
        Jvm.create()
            .proxy(squid.url())
            .env("SSL_CERT_FILE", TestCa.shared().pem().toString())
            .env("SSL_CERT_DIR", folder.resolve("missing") + "::" + folder);
    try (App app = jvm.open()) {
      assertThat(app.get(Api.URL_CONNECTION, signed.https("/close"))).isEqualTo(Origin.HELLO);

      Files.move(folder.resolve("corporate.pem"), folder.resolve("no-longer-linked.pem"));
      assertRefused(app);
      assertThat(app.stderr()).isEmpty();
    }
  }

  @Test
  void sslCertDirAloneStartsTheAgent() throws Exception {
    Path folder = Scratch.folder("certs");
    Files.copy(corporate.pem(), folder.resolve("corporate.pem"));
    try (App app = Jvm.create().env("SSL_CERT_DIR", folder.toString()).open()) {
      assertThat(app.get(Api.URL_CONNECTION, signed.https("localhost", "/")))
          .isEqualTo(Origin.HELLO);
    }
  }

  @ParameterizedTest
  @MethodSource("oldestAndNewest")
  void aProxysNameMayHoldAnUnderscore(Jdk jdk) throws Exception {
    Jvm jvm =
        Jvm.on(jdk)
            .hosts(Scratch.file("hosts", "127.0.0.1 localhost corp_proxy.test\n"))
            .proxy("https://corp_proxy.test:" + squid.tlsPort())
            .option("cacert", corporate.pem());
    String url = signed.http("/underscore" + jdk.version());
    try (App app = jvm.open()) {
      assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
    }
    assertThat(squid.awaitEntry("GET", url).tls()).isTrue();
  }

  static Stream<Jdk> oldestAndNewest() {
    return Stream.of(Jdk.of(8), Jdk.newest());
  }

  private static KeyStore windows() throws Exception {
    KeyStore store = KeyStore.getInstance("Windows-ROOT");
    store.load(null, null);
    return store;
  }

  private static void assertRefused(App app) {
    assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, signed.https("/close")))
        .hasMessageContaining("unable to find valid certification path");
  }

  private static Result doctor(Jvm shell) {
    return shell
        .withoutAgent()
        .command("-jar", Jvm.agentJar().toString(), "doctor", signed.https("/"))
        .run();
  }
}
