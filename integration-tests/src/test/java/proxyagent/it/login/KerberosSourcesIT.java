package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.ietf.jgss.GSSManager;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;

/** The set-ups of Kerberos in which curl gets in. The proxy offers Negotiate alone. */
class KerberosSourcesIT {
  private static final String DEFAULT = "default_realm = " + Kdc.REALM + "\n";

  @AutoClose private static Origin origin;
  @AutoClose private static Kdc kdc;
  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() throws Exception {
    origin = Origin.start();
    kdc = new Kdc();
    squid = kdc.negotiate(Squid.builder()).start();
  }

  @BeforeEach
  void forget() {
    squid.clearLog();
  }

  private static Jvm client(Jdk jdk, Object cache) {
    return kdc.client(Jvm.on(jdk), cache.toString()).proxy("http://localhost:" + squid.port());
  }

  private static void assertGetsIn(Jvm jvm, String user) throws Exception {
    squid.clearLog();
    try (App app = jvm.open()) {
      assertThat(app.get(Api.SOCKET, origin.http("/"))).isEqualTo(Origin.HELLO);
      assertThat(app.get(Api.URL_CONNECTION, origin.http("/"))).isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).isEmpty();
    }
    squid.awaitEntries(2, e -> e.status() == 200 && e.user().equals(user + "@" + Kdc.REALM));
  }

  @ParameterizedTest
  @MethodSource(Jdk.EVERY)
  void theTicketsRealmCountsWhereTheDefaultIsMissingOrAnother(Jdk jdk) throws Exception {
    Path cache = kdc.kinit(Kdc.emptyCache());
    assertGetsIn(kdc.withDefaults("", client(jdk, cache)), "ann");
    assertGetsIn(kdc.withDefaults("default_realm = OTHER.TEST", client(jdk, cache)), "ann");
  }

  @Test
  void anAliasInTheHostsFileLeadsToTheCanonicalName() throws Exception {
    Jvm jvm = client(Jdk.current(), kdc.kinit(Kdc.emptyCache()));
    jvm.hosts(Scratch.file("hosts", "127.0.0.1 real.test alias.test\n"));
    assertGetsIn(jvm.proxy("http://alias.test:" + squid.port()), "ann");
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aCnameLeadsToTheCanonicalName(Jdk jdk) throws Exception {
    Map<String, String> aliases = Map.of("proxy.test", "step.test", "step.test", "real.test");
    try (AliasServer dns = new AliasServer(aliases)) {
      Jvm jvm = client(jdk, kdc.kinit(Kdc.emptyCache()));
      assertGetsIn(jvm.proxy("http://proxy.test:" + squid.port()), "ann");
      assertThat(dns.askedForAlias).contains("proxy.test");
    }
  }

  @Test
  void theCacheThatKrb5ConfNamesIsFound() throws Exception {
    Path folder = Scratch.folder("tickets");
    kdc.kinit(folder.resolve("cc_" + Files.getAttribute(folder, "unix:uid")));
    String line = "default_ccache_name = FILE:" + folder + "/cc_%{uid}\n";
    assertGetsIn(kdc.withDefaults(DEFAULT + line, client(Jdk.current(), "")), "ann");

    Path included = Scratch.folder("krb5.conf.d");
    Files.writeString(included.resolve("cache"), "[libdefaults]\n" + line);
    Jvm jvm = client(Jdk.current(), "");
    String usual = Scratch.read(Path.of(jvm.variables().get("KRB5_CONFIG")));
    Path conf = Scratch.file("krb5.conf", "includedir " + included + "\n" + usual);
    assertGetsIn(jvm.env("KRB5_CONFIG", conf.toString()), "ann");
  }

  @Test
  void theJdksUsualCacheServesThoughKrb5ConfNamesAnother() throws Exception {
    // A stand-in for /tmp/krb5cc_UID, which is the developer's: a blank KRB5CCNAME is unset to the
    // agent, but to the JDK it is the name of the usual cache.
    Path folder = Scratch.folder("tickets");
    kdc.kinit(folder.resolve(" "));
    Jvm jvm = client(Jdk.current(), " ").withLibraries();
    kdc.withDefaults(DEFAULT + "default_ccache_name = FILE:/nonexistent/cache", jvm);
    Command get = jvm.command("-cp", jvm.classPath(), Api.class.getName(), origin.http("/"));

    assertThat(get.in(folder).run().succeededQuietly()).contains(Origin.HELLO);
  }

  @ParameterizedTest
  @MethodSource(Jdk.EVERY)
  void aKeytabOrAPasswordGetsTheTicket(Jdk jdk) throws Exception {
    Path cache = Kdc.emptyCache();
    assertGetsIn(client(jdk, cache).env("KRB5_CLIENT_KTNAME", "FILE:" + kdc.keytab()), "ann");
    assertGetsIn(client(jdk, cache).env("PROXYAGENT_PROXY_USER", "bob:" + Kdc.PASSWORD), "bob");
    assertThat(cache).doesNotExist();
  }

  @ParameterizedTest
  @ValueSource(strings = {"CORP\\bob", "bob@corp.test"})
  void aWindowsAccountIsAPrincipalTooAndCostsNoWrite(String user) throws Exception {
    Path state = Scratch.folder("state");
    Jvm jvm = client(Jdk.current(), Kdc.emptyCache()).env("XDG_STATE_HOME", state.toString());
    assertGetsIn(jvm.env("PROXYAGENT_PROXY_USER", user + ":" + Kdc.PASSWORD), "bob");
    assertThat(state).isEmptyDirectory();
  }

  @Test
  void aWrongPasswordCountsAgainstTheBudgetUntilItIsCorrected() throws Exception {
    String url = origin.http("/");
    Path login = Scratch.file("login", "bob:n0t-it");
    long before = kdc.wrongPasswords();
    try (App app =
        client(Jdk.current(), Kdc.emptyCache()).option("proxy-user-file", login).open()) {
      assertThat(app.call(() -> Requests.many(Api.SOCKET, url, 30, 10)))
          .allMatch(outcome -> outcome.contains("refused the login of user bob"))
          .anyMatch(outcome -> outcome.contains("the next try is in"));
      assertThat(kdc.wrongPasswords() - before).isBetween(1L, 3L);

      Files.writeString(login, "bob:" + Kdc.PASSWORD);

      assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
    }
  }

  @Test
  void theRealmOfASampleKrb5ConfGetsNoPassword() throws Exception {
    Jvm jvm = client(Jdk.current(), Kdc.emptyCache()).env("PROXYAGENT_PROXY_USER", "bob:pw");
    try (App app = kdc.withDefaults("default_realm = EXAMPLE.COM", jvm).open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, origin.http("/")))
          .hasMessageContainingAll("no realm of yours", "name@REALM");
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.EVERY)
  void theSystemsLibraryReadsOtherCachesAndTheAppKeepsTheJdks(Jdk jdk) throws Exception {
    String cache = "KEYRING:user:proxyagent-" + Network.freePort();
    kdc.kinit(cache).succeeded();
    try (App app = client(jdk, cache).open()) {
      assertThat(app.get(Api.SOCKET, origin.http("/"))).isEqualTo(Origin.HELLO);
      squid.awaitEntries(1, e -> e.status() == 200 && e.user().equals(Kdc.PRINCIPAL));
      assertThatThrownBy(() -> app.run(() -> GSSManager.getInstance().createCredential(1)))
          .as("the JDK's own Kerberos cannot read that cache")
          .hasMessageContaining("No valid credentials");
      assertThat(app.stderr()).isEmpty();
    } finally {
      kdc.kdestroy(cache);
    }
    try (App app = client(jdk, cache).open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, origin.http("/")))
          .hasMessageContainingAll("kinit", cache);
    }
  }

  @Test
  void aSystemWithNoLibraryIsToldTheFlag() throws Exception {
    try (App app = client(Jdk.current(), "KCM:").flags("-Dsun.security.jgss.lib=none.so").open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, origin.http("/")))
          .hasMessageContainingAll("KCM:", "-Dsun.security.jgss.lib", "KRB5CCNAME=FILE:");
    }
  }
}
