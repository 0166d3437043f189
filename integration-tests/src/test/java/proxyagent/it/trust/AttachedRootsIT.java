package proxyagent.it.trust;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.List;
import javax.net.ssl.SSLHandshakeException;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.TestCa;

/** {@code cacert} in a JVM whose TLS was set up before the agent came. */
class AttachedRootsIT {
  /** Made in the child, before the attach. */
  private static TrustManagerFactory own;

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void attachAddsTheRootsAndDetachWithdrawsThem(Jdk jdk) throws Exception {
    TestCa corporate = new TestCa("Corporate CA");
    String ownRoots = TestCa.shared().trustStore().toString();
    try (Origin origin = Origin.start(corporate.issue("localhost"), false);
        App app = Jvm.on(jdk).withoutAgent().open()) {
      String url = origin.https("localhost", "/close");
      String pid = Long.toString(app.child().pid());
      app.run(() -> own = AppTls.factory("PKIX", AppTls.store(ownRoots)));
      assertRefused(app, url);

      tool("attach", pid, "--cacert", corporate.pem().toString());
      assertAccepted(app, url);
      assertThatThrownBy(() -> app.call(() -> AppTls.get(own, url)))
          .isInstanceOf(SSLHandshakeException.class);

      tool("attach", pid, "--cacert", TestCa.shared().pem().toString());
      assertRefused(app, url);

      tool("attach", pid, "--cacert", corporate.pem().toString());
      assertAccepted(app, url);
      tool("detach", pid);
      assertRefused(app, url);
    }
  }

  private static void assertAccepted(App app, String url) throws Exception {
    for (Api api : List.of(Api.URL_CONNECTION, Api.HTTP_CLIENT)) {
      assertThat(app.get(api, url)).isEqualTo(Origin.HELLO);
    }
  }

  private static void assertRefused(App app, String url) {
    for (Api api : List.of(Api.URL_CONNECTION, Api.HTTP_CLIENT)) {
      assertThatThrownBy(() -> app.get(api, url)).hasMessageContaining("PKIX path");
    }
  }

  private static void tool(String... words) {
    Jvm.create()
        .withoutAgent()
        .command("-jar", Jvm.agentJar().toString())
        .args(words)
        .run()
        .succeeded();
  }
}
