package proxyagent.it.trust;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.CertificateException;
import java.security.cert.PKIXBuilderParameters;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import javax.net.ssl.CertPathTrustManagerParameters;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509TrustManager;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Identity;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;

/** What {@code cacert} adds to the app's trust, and all that it must leave as it was. */
class AddedRootsIT {
  private static final List<Api> SOCKET_AND_ENGINE = List.of(Api.URL_CONNECTION, Api.HTTP_CLIENT);

  private static TestCa corporate;
  @AutoClose private static Origin signed;
  @AutoClose private static Origin unrelated;
  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() {
    corporate = new TestCa("Corporate CA");
    signed = Origin.start(corporate.issue(Network.REMOTE, "localhost"), false);
    unrelated = Origin.start();
    squid = Squid.open();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void unrelatedCaExpiredCertificateAndWrongNameStillFail(Jdk jdk) throws Exception {
    Instant past = Instant.now().minus(Duration.ofMinutes(10));
    try (Origin expired = Origin.start(corporate.issue("EC", past, Network.REMOTE), false);
        Origin forged = Origin.start(new TestCa("Corporate CA").issue(Network.REMOTE), false);
        App app = withCacert(jdk).open()) {
      for (Api api : SOCKET_AND_ENGINE) {
        assertThat(app.get(api, signed.https("/close"))).isEqualTo(Origin.HELLO);
        assertRefused(app, api, unrelated.https("/"), "unable to find valid certification path");
        assertRefused(app, api, forged.https("/"), "PKIX path");
        assertRefused(app, api, expired.https("/"), "validity check failed");
        assertRefused(app, api, signed.https("a.test", "/"), "name matching a.test");
      }
      assertThat(app.stderr()).isEmpty();
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void defaultRootsGrowAndTheAppsOwnDoNot(Jdk jdk) throws Exception {
    String url = signed.https("/");
    String own = TestCa.shared().trustStore().toString();
    String ownUrl = unrelated.https("/");
    X509Certificate[] client = {corporate.issue("client").certificate()};
    try (App app = withCacert(jdk).open()) {
      app.run(
          () -> {
            for (String algorithm : List.of("PKIX", "SunX509")) {
              assertThat(AppTls.get(AppTls.factory(algorithm, null), url)).isEqualTo(Origin.HELLO);
              TrustManagerFactory pinned = AppTls.factory(algorithm, AppTls.store(own));
              assertThat(AppTls.get(pinned, ownUrl)).isEqualTo(Origin.HELLO);
              assertThatThrownBy(() -> AppTls.get(pinned, url))
                  .isInstanceOf(SSLHandshakeException.class);
              assertThat(manager(pinned).getAcceptedIssuers()).hasSize(1);
            }
            TrustManagerFactory likeGradle = AppTls.factory("PKIX", AppTls.cacerts());
            assertThat(AppTls.get(likeGradle, url)).isEqualTo(Origin.HELLO);

            PKIXBuilderParameters rules = new PKIXBuilderParameters(AppTls.cacerts(), null);
            rules.setRevocationEnabled(false);
            TrustManagerFactory strict = TrustManagerFactory.getInstance("PKIX");
            strict.init(new CertPathTrustManagerParameters(rules));
            assertThatThrownBy(() -> AppTls.get(strict, url))
                .isInstanceOf(SSLHandshakeException.class);

            X509TrustManager byDefault = manager(AppTls.factory("PKIX", null));
            assertThat(byDefault.getAcceptedIssuers()).hasSize(AppTls.cacerts().size() + 1);
            assertThatThrownBy(() -> byDefault.checkClientTrusted(client, "EC"))
                .isInstanceOf(CertificateException.class);
          });
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void trustStoreAndClientCertificateSetInMainStillApply(Jdk jdk) throws Exception {
    String roots = TestCa.shared().trustStore().toString();
    String keys = TestCa.shared().issue("the-app").pkcs12("changeit").toString();
    try (Origin mutual = Origin.start(corporate.issue(Network.REMOTE), true);
        App app = withCacert(jdk).open()) {
      app.run(
          () -> {
            System.setProperty("javax.net.ssl.trustStore", roots);
            System.setProperty("javax.net.ssl.keyStore", keys);
            System.setProperty("javax.net.ssl.keyStorePassword", "changeit");
          });

      for (Api api : SOCKET_AND_ENGINE) {
        assertThat(app.get(api, unrelated.https("/"))).isEqualTo(Origin.HELLO);
        assertThat(app.get(api, mutual.https("/"))).isEqualTo(Origin.HELLO);
      }
      assertThat(mutual.requests())
          .extracting(Origin.Received::clientCertificate)
          .containsExactly("CN=the-app", "CN=the-app");

      String url = signed.https("/");
      assertThatThrownBy(
              () -> app.call(() -> AppTls.get(AppTls.factory("PKIX", AppTls.store(roots)), url)))
          .as("the same store, loaded in code, may be a pin")
          .isInstanceOf(SSLHandshakeException.class);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"TLSv1.3", "TLSv1.2"})
  void changedFileTakesEffectDespiteCachedSessions(String protocol) throws Exception {
    Path file = Scratch.file("ca.pem", Files.readAllBytes(corporate.pem()));
    Jvm jvm = Jvm.create().proxy(squid.url()).flags("-Djdk.tls.client.protocols=" + protocol);
    try (App app = jvm.option("cacert", file).open()) {
      assertThat(app.get(Api.SOCKET, signed.https("/"))).isEqualTo(Origin.HELLO);
      assertThat(app.get(Api.SOCKET, signed.https("/"))).isEqualTo(Origin.HELLO);
      assertRefused(app, Api.SOCKET, unrelated.https("/"), "PKIX path");

      Files.write(file, Files.readAllBytes(TestCa.shared().pem()));
      assertRefused(app, Api.SOCKET, signed.https("/"), "PKIX path");
      assertThat(app.get(Api.SOCKET, unrelated.https("/"))).isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).isEmpty();

      Files.delete(file);
      assertRefused(app, Api.SOCKET, unrelated.https("/"), "PKIX path");
      assertThat(app.stderr()).hasLineCount(1).contains(file.toString(), "does not exist");
    }
  }

  @Test
  void fileAddedToTheFolderTakesEffectWithNoProxyAtAll() throws Exception {
    Path folder = Scratch.folder("roots");
    Files.copy(TestCa.shared().pem(), folder.resolve("first.crt"));
    String url = signed.https("localhost", "/");
    try (App app = Jvm.create().option("cacert", folder).open()) {
      assertRefused(app, Api.URL_CONNECTION, url, "PKIX path");

      Identity root = corporate.root();
      Files.write(folder.resolve("second.cer"), root.certificate().getEncoded());
      assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
    }
  }

  @Test
  void bundleIsNotParsedWhileTheDefaultRootsSuffice() throws Exception {
    Path bundle = Scratch.file("bundle.crt", Files.readString(corporate.pem()).repeat(400));
    Path loaded = Scratch.folder("classes").resolve("loaded");
    Jvm jvm = Jvm.create().proxy(squid.url()).trusting(TestCa.shared());
    jvm.env("SSL_CERT_FILE", bundle.toString()).flags("-Xlog:class+load:file=" + loaded);

    assertThat(jvm.run(Api.class, unrelated.https("/")).succeededQuietly()).contains(Origin.HELLO);

    String classes = Files.readString(loaded);
    assertThat(classes)
        .contains("proxyagent.tls.DefaultTrust ")
        .doesNotContain("org.bouncycastle", "proxyagent.tls.TlsFile ");
    assertThat(classes.substring(0, classes.indexOf(Api.class.getName())))
        .as("loaded before main")
        .doesNotContain(" sun.security.ssl.", " java.util.logging.");
  }

  private static X509TrustManager manager(TrustManagerFactory factory) {
    return (X509TrustManager) factory.getTrustManagers()[0];
  }

  private static Jvm withCacert(Jdk jdk) {
    return Jvm.on(jdk).proxy(squid.url()).option("cacert", corporate.pem());
  }

  private static void assertRefused(App app, Api api, String url, String reason) {
    assertThatThrownBy(() -> app.get(api, url))
        .as("%s %s", api, url)
        .isInstanceOf(IOException.class)
        .hasMessageContaining(reason);
  }
}
