package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import javax.security.auth.kerberos.KerberosPrincipal;
import javax.security.auth.login.Configuration;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** Where tickets come from, what happens without one, and what the app's own Kerberos sees. */
class KerberosIT {
  private static Origin origin;
  private static Kdc kdc;
  private static Squid squid;

  /** Tunnelled for {@link Api#SOCKET}, which shows no scheme. */
  private static String url;

  @BeforeAll
  static void start() throws Exception {
    origin = Origin.start();
    url = origin.http("/");
    kdc = new Kdc();
    squid = kdc.negotiate(Squid.builder()).basic(Squid.USER, Squid.PASSWORD).start();
  }

  @AfterAll
  static void stop() throws Exception {
    squid.close();
    kdc.close();
    origin.close();
  }

  @BeforeEach
  void forget() {
    squid.clearLog();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void theSystemsOwnLibraryFindsTheTicket(Jdk jdk) throws Exception {
    Path cache = Kdc.emptyCache();
    kdc.kinit(cache);
    Jvm jvm = Jvm.on(jdk).flags("-Dsun.security.jgss.native=true");
    try (App app =
        client(jvm.flags("-Dsun.security.jgss.lib=libgssapi_krb5.so.2"), "FILE:" + cache).open()) {
      assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
    }
    squid.awaitEntries(1, e -> e.user().equals(Kdc.PRINCIPAL));
  }

  @Test
  void followsKinitAndKdestroyAndKeepsTheServiceTicket() throws Exception {
    Path cache = Kdc.emptyCache();
    try (App app = client(Jvm.create(), "DIR:" + cache.getParent()).open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, url))
          .hasMessageContainingAll("407", "offered Negotiate, Basic", "run kinit", "user:password");
      kdc.kinit(cache);
      assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
      long before = kdc.serviceTicketRequests();
      String target = url;
      assertThat(app.call(() -> Requests.many(Api.SOCKET, target, 10, 5)))
          .containsOnly(Origin.HELLO);
      squid.awaitEntries(11, e -> e.user().equals(Kdc.PRINCIPAL));
      assertThat(kdc.serviceTicketRequests()).isPositive().isEqualTo(before);
      Files.delete(cache);
      assertThatThrownBy(() -> app.get(Api.SOCKET, url)).hasMessageContaining("run kinit");
    }
  }

  @Test
  void prefersTheTicketAndMovesOnToThePasswordWithoutOne() throws Exception {
    Path cache = kdc.kinit(Kdc.emptyCache());
    Jvm jvm = client(Jvm.create(), cache.toString());
    try (Squid both = Squids.digest(kdc.negotiate(Squid.builder())).start();
        App app = jvm.proxy("http://" + Squids.LOGIN + "@localhost:" + both.port()).open()) {
      assertThat(app.get(Api.NON_BLOCKING_CHANNEL, url)).isEqualTo(Origin.HELLO);
      both.awaitEntries(1, e -> e.status() == 200 && e.user().equals(Kdc.PRINCIPAL));
      Files.delete(cache);
      assertThat(app.get(Api.NON_BLOCKING_CHANNEL, url)).isEqualTo(Origin.HELLO);
      both.awaitEntries(1, e -> e.status() == 200 && e.user().equals(Squid.USER));
      assertThat(app.stderr()).isEmpty();
    }
  }

  @Test
  void aPlainRequestThatIsRefusedGetsIts407() throws Exception {
    String target = url;
    try (App app = client(Jvm.create(), Kdc.emptyCache().toString()).open()) {
      assertThat(app.call(() -> Requests.outcome(Api.URL_CONNECTION, target)))
          .isEqualTo("HTTP 407");
    }
  }

  @Test
  void aCommandThatFailsDoesNotStandInATicketsWay() throws Exception {
    Jvm jvm = client(Jvm.create(), kdc.kinit(Kdc.emptyCache()).toString());
    try (App app = jvm.option("proxy-user-command", "false").open()) {
      assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).hasLineCount(1).contains("proxy-user-command", "exit code 1");
    }
  }

  @Test
  void aSilentKdcGivesWayToNtlmAndIsAskedOnce() throws Exception {
    String target = url;
    Jvm jvm = client(Jvm.create(), kdc.kinit(Kdc.emptyCache()).toString());
    try (TcpServer silent = TcpServer.start(Peer::readToEnd);
        Squid both = Squids.ntlm(kdc.negotiate(Squid.builder())).start();
        App app =
            kdc.movedTo(silent.port(), jvm)
                .proxy("http://localhost:" + both.port())
                .env("PROXYAGENT_PROXY_USER", Squids.DOMAIN_LOGIN)
                .option("connect-timeout", 10)
                .open()) {
      assertThat(app.call(() -> Requests.many(Api.NON_BLOCKING_CHANNEL, target, 12, 12)))
          .containsOnly(Origin.HELLO);
      // Waiting again for each of these would take longer than the harness allows a call.
      assertThat(app.call(() -> Requests.many(Api.SOCKET, target, 40, 1)))
          .containsOnly(Origin.HELLO);
      both.awaitEntries(52, e -> e.status() == 200 && !e.user().equals(Kdc.PRINCIPAL));
      app.child().awaitThat("a question to the KDC", () -> silent.connections() == 1);
    }
  }

  @Test
  void pinnedItNeverUsesThePasswordAndNamesAnUnknownService() throws Exception {
    Jvm jvm = client(Jvm.create(), kdc.kinit(Kdc.emptyCache()).toString());
    try (App app = jvm.proxy(squid.url()).option("proxy-auth", "negotiate").open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, url))
          .hasMessageContainingAll("no ticket for HTTP/127.0.0.1", "the proxy's own name");
    }
    assertThat(squid.log()).isEmpty();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void leavesTheAppsPropertiesAndJaasAlone(Jdk jdk) throws Exception {
    String jaas = Scratch.file("jaas.conf", "Own { own.Module required; };").toString();
    try (App app = client(Jvm.on(jdk), kdc.kinit(Kdc.emptyCache()).toString()).open()) {
      assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
      app.run(
          () -> {
            assertThat(System.getProperties().stringPropertyNames())
                .noneMatch(name -> name.matches(".*(krb5|jgss|security\\.auth).*"));
            System.setProperty("java.security.auth.login.config", jaas);
            assertThat(Configuration.getConfiguration().getAppConfigurationEntry("Own")).hasSize(1);
          });
      assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).isEmpty();
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void withNoTicketTheAppCanStillChooseItsOwnConfiguration(Jdk jdk) throws Exception {
    String own = Scratch.file("own.conf", "[libdefaults]\ndefault_realm = OWN.TEST\n").toString();
    Jvm jvm = client(Jvm.on(jdk), Kdc.emptyCache().toString());
    try (App app = jvm.env("PROXYAGENT_PROXY_USER", Squids.DOMAIN_LOGIN).open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, url)).hasMessageContaining("run kinit");
      String realm =
          app.call(
              () -> {
                System.setProperty("java.security.krb5.conf", own);
                return new KerberosPrincipal("bob").getRealm();
              });
      assertThat(realm).isEqualTo("OWN.TEST");
    }
  }

  @Test
  void aRuntimeWithoutTheModulesSaysWhichToAdd() {
    Result result =
        client(Jvm.create(), kdc.kinit(Kdc.emptyCache()).toString())
            .flags("--limit-modules", "java.base,java.instrument,java.net.http")
            .withLibraries()
            .run(Api.class, "SOCKET", url);
    assertThat(result.exitCode()).isOne();
    assertThat(result.stderr()).contains("Negotiate needs the module", "--add-modules");
  }

  private static Jvm client(Jvm jvm, String cacheName) {
    return kdc.client(jvm, cacheName).proxy("http://localhost:" + squid.port());
  }
}
