package proxyagent.it.trust;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.URI;
import java.security.Provider;
import java.security.Security;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** The agent's TLS in a runtime that has few modules, or another provider in front. */
class UnusualRuntimesIT extends ThroughSquid {
  private static final String FEW_MODULES = "--limit-modules=java.base,java.instrument";
  private static final String PASSWORD = "key-s3cret";
  private static final Instant TOMORROW = Instant.now().plus(Duration.ofDays(1));

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void fewModulesAreEnoughForATlsProxyAndItsCa(Jdk jdk) {
    TestCa ca = new TestCa("Company CA", "RSA");
    try (Squid tls = Squid.builder().tls(ca.issue("RSA", TOMORROW, "localhost"), "").start()) {
      String url = newUrl();
      Jvm jvm = Jvm.on(jdk).option("cacert", ca.pem()).proxy(tls.tlsUrl());
      if (jdk.version() < 22) {
        assertThat(jvm.flags(FEW_MODULES).run(Fetcher.class, url).stderr())
            .contains("add the module jdk.crypto.ec");
      }
      jvm.flags(FEW_MODULES + (jdk.version() < 22 ? ",jdk.crypto.ec" : ""));

      assertThat(jvm.run(Fetcher.class, url).succeededQuietly()).isEqualTo(Origin.HELLO);
      assertThat(tls.awaitEntry("GET", url).tls()).isTrue();
    }
  }

  @Test
  void aClientCertificateNamesTheModuleThatItNeeds() throws Exception {
    Jvm jvm = Jvm.create().flags(FEW_MODULES).proxy(squid.tlsUrl());
    jvm.option("proxy-cert", TestCa.shared().issue("ann").pkcs12(PASSWORD));

    Result result = jvm.env("PROXYAGENT_PROXY_PASS", PASSWORD).run(Fetcher.class, newUrl());

    assertThat(result.stderr()).contains("needs the module java.logging");
  }

  @ParameterizedTest
  @MethodSource(Jdk.EVERY_SOCKET)
  void conscryptInFront(Jdk jdk) throws Exception {
    Jvm jvm = Jvm.on(jdk).proxy(squid.tlsUrl()).option("cacert", TestCa.shared().pem());
    try (App app = jvm.classPath(Libraries.tool("conscrypt-openjdk-uber")).open()) {
      assertThat(app.call(UnusualRuntimesIT::putConscryptFirst)).isEqualTo("Conscrypt");

      String url = newUrl();
      assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
      assertThat(app.get(Api.URL_CONNECTION, origin.https("/"))).isEqualTo(Origin.HELLO);
      assertForwarded(url);
    }
  }

  @Test
  void conscryptInFrontStillRefusesAStranger() throws Exception {
    Jvm jvm = Jvm.create().proxy(squid.tlsUrl());
    try (App app = jvm.classPath(Libraries.tool("conscrypt-openjdk-uber")).open()) {
      app.call(UnusualRuntimesIT::putConscryptFirst);

      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, newUrl()))
          .hasMessageContaining("name its CA with proxy-cacert");
    }
  }

  @Test
  void conscryptInFrontStillTellsAPlainProxy() throws Exception {
    Jvm jvm = Jvm.create().proxy(squid.url().replace("http:", "https:"));
    try (App app = jvm.classPath(Libraries.tool("conscrypt-openjdk-uber")).open()) {
      app.call(UnusualRuntimesIT::putConscryptFirst);

      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, newUrl()))
          .hasMessageContaining("does not speak TLS on this port");
    }
  }

  @Test
  void conscryptInFrontStillChecksTheName() throws Exception {
    try (Squid other = Squid.builder().tls(TestCa.shared().issue("other.test"), "").start()) {
      Jvm jvm = Jvm.create().proxy(other.tlsUrl()).option("cacert", TestCa.shared().pem());
      try (App app = jvm.classPath(Libraries.tool("conscrypt-openjdk-uber")).open()) {
        app.call(UnusualRuntimesIT::putConscryptFirst);

        assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, newUrl()))
            .hasMessageContaining("is for other.test");
      }
    }
  }

  private static String putConscryptFirst() throws ReflectiveOperationException {
    Object provider =
        Class.forName("org.conscrypt.Conscrypt").getMethod("newProvider").invoke(null);
    Security.insertProviderAt((Provider) provider, 1);
    return Security.getProviders()[0].getName();
  }

  public static final class Fetcher {
    public static void main(String[] args) throws IOException {
      URI.create(args[0]).toURL().openStream().transferTo(System.out);
    }
  }
}
