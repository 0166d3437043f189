package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;

/** One pass of each login, on the runtimes that the other tests leave out. */
class LoginsOnOtherRuntimesIT {
  private static final List<Api> APIS =
      List.of(Api.URL_CONNECTION, Api.SOCKET, Api.NON_BLOCKING_CHANNEL);

  @AutoClose private static Origin origin;
  @AutoClose private static Kdc kdc;
  @AutoClose private static Squid digest;
  @AutoClose private static Squid ntlm;
  @AutoClose private static Squid negotiate;

  @BeforeAll
  static void start() throws Exception {
    origin = Origin.start();
    kdc = new Kdc();
    digest = Squids.digest(Squid.builder()).start();
    ntlm = Squids.ntlm(Squid.builder()).start();
    negotiate = kdc.negotiate(Squid.builder()).start();
  }

  @ParameterizedTest
  @MethodSource(Jdk.OTHERS)
  void digestAndNtlm(Jdk jdk) throws Exception {
    Jvm jvm =
        Jvm.on(jdk)
            .env("http_proxy", digest.url(Squids.LOGIN))
            .env("https_proxy", ntlm.tlsUrl(Squids.LOGIN));

    assertLogsIn(jvm, digest, ntlm, Squid.USER);
  }

  @ParameterizedTest
  @MethodSource(Jdk.OTHERS)
  void kerberos(Jdk jdk) throws Exception {
    Jvm jvm = kdc.client(Jvm.on(jdk), kdc.kinit(Kdc.emptyCache()).toString());

    assertLogsIn(
        jvm.proxy("http://localhost:" + negotiate.port()), negotiate, negotiate, Kdc.PRINCIPAL);
  }

  @Test
  void ntlmNeedsNoFurtherModule() {
    String url = origin.http("/few-modules");
    Result result =
        Jvm.create()
            .proxy(ntlm.url(Squids.LOGIN))
            .flags("--limit-modules=java.base,java.instrument")
            .run(Api.class, url);

    assertThat(result.succeededQuietly()).isEqualTo(Origin.HELLO + "\n");
    ntlm.awaitEntries(1, entry -> entry.url().equals(url) && entry.status() == 200);
  }

  private static void assertLogsIn(Jvm jvm, Squid forHttp, Squid forHttps, String user)
      throws Exception {
    forHttp.clearLog();
    forHttps.clearLog();
    jvm.option("http-ports", origin.httpPort()).option("https-ports", origin.httpsPort());
    try (App app = jvm.trusting(TestCa.shared()).open()) {
      for (Api api : APIS) {
        assertThat(app.get(api, origin.http("/"))).as("%s", api).isEqualTo(Origin.HELLO);
        assertThat(app.get(api, origin.https("/close"))).as("%s", api).isEqualTo(Origin.HELLO);
      }
      assertThat(app.stderr()).isEmpty();
    }
    assertServed(forHttp, "GET", user);
    assertServed(forHttps, "CONNECT", user);
  }

  private static void assertServed(Squid squid, String method, String user) {
    assertThat(
            squid.awaitEntries(
                APIS.size(), entry -> entry.method().equals(method) && entry.status() == 200))
        .allSatisfy(entry -> assertThat(entry.user()).endsWithIgnoringCase(user));
  }
}
