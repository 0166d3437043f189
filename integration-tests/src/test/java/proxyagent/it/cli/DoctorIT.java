package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.security.MessageDigest;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Identity;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;
import tools.jackson.databind.JsonNode;

/** Each diagnosis against a Squid that has the trouble. Fixes are pasted into a real shell. */
class DoctorIT {
  private static Origin origin;
  private static Squid squid;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid =
        Squid.builder()
            .basic(Squid.USER, Squid.PASSWORD)
            .config("acl banned dstdomain other.test", "http_access deny banned")
            .start();
  }

  @AfterAll
  static void stop() throws Exception {
    squid.close();
    origin.close();
  }

  private static Jvm shell(String proxy) {
    return Jvm.create().trusting(TestCa.shared()).localNames().proxy(proxy);
  }

  private static JsonNode examine(Jvm shell, String url, boolean works) throws Exception {
    Result result = Tool.run(shell, "doctor", "--json", url);
    assertThat(result.exitCode()).as("%s", result).isEqualTo(works ? 0 : 1);
    assertThat(result.stdout() + result.stderr()).doesNotContain(Squid.PASSWORD);
    JsonNode report = Tool.json(result.stdout());
    assertThat(report.get("ok").asBoolean()).isEqualTo(works);
    assertThat(report.get("steps").values()).allMatch(step -> step.get("millis").isNumber());
    return report.get("steps");
  }

  private static List<JsonNode> with(String result, JsonNode steps) {
    return steps.findParents("result").stream()
        .filter(step -> step.get("result").asString().equals(result))
        .toList();
  }

  /** Asserts that exactly this step fails, for this cause, and returns its fix. */
  private static String fixOf(Jvm shell, String url, String name, String... cause)
      throws Exception {
    List<JsonNode> failed = with("fail", examine(shell, url, false));
    assertThat(failed)
        .map(step -> step.get("step").asString())
        .as("%s", failed)
        .containsExactly(name);
    assertThat(failed.get(0).get("detail").asString()).contains(cause);
    return failed.get(0).path("fix").asString();
  }

  /** Pastes the fix into a shell, and asserts that the doctor then finds nothing. */
  private static void assertCures(String fix, Jvm shell, String url) {
    String doctor =
        "\"$0\" -XX:TieredStopAtLevel=1 -Djavax.net.ssl.trustStore=\"$1\" -jar \"$2\" doctor \"$3\"";
    Command paste =
        Command.of("sh", "-c", fix + "\n" + doctor, Jdk.current().tool("java"))
            .args(TestCa.shared().trustStore().toString(), Jvm.agentJar().toString(), url)
            .env(shell.variables());
    assertThat(paste.run().succeededQuietly())
        .contains("can be reached")
        .doesNotContain("warn ", "fail ");
  }

  @Test
  void walksEveryStepOfAHealthyRoute() throws Exception {
    assertThat(examine(shell(squid.tlsUrl()), origin.https("/"), true).findValuesAsString("step"))
        .containsExactly(
            "settings", "route", "name", "tcp", "tls", "login", "tunnel", "certificate", "http");
    assertThat(squid.awaitEntry("CONNECT", origin.tunnelTarget()).user()).isEqualTo(Squid.USER);
    assertThat(Tool.run(shell(squid.url()), "doctor", origin.http("/plain")).succeededQuietly())
        .containsSubsequence("the variable http_proxy", "rule 4", "used Basic", "forward", "200 OK")
        .containsPattern("ok +tcp +\\d+ ms")
        .doesNotContain("\033", Squid.PASSWORD);
    squid.awaitEntry("GET", origin.http("/plain"));
  }

  @Test
  void anErrorOfTheOriginsOwnStillProvesTheRoute() throws Exception {
    assertThat(with("warn", examine(shell(squid.url()), origin.https("/status/404"), true)))
        .singleElement()
        .asString()
        .contains("404", "origin's own");
  }

  @Test
  void aWrongOrMissingLogin() throws Exception {
    Jvm shell = shell(squid.url("ann:wrong"));
    String fix = fixOf(shell, origin.https("/"), "login", "407", "offered Basic");
    assertCures(fix.replace(":PASSWORD", ":" + Squid.PASSWORD), shell, origin.https("/"));
    assertThat(fixOf(shell(squid.url("")), origin.http("/"), "login", "407"))
        .contains("PROXY_USER");
  }

  @Test
  void aProxyThatIsNotThere() throws Exception {
    String url = origin.https("/");
    assertThat(fixOf(shell("nowhere.test:3128"), url, "name", "does not resolve"))
        .contains("export https_proxy=");
    String dead = "127.0.0.1:" + Network.freePort();
    assertThat(fixOf(shell(dead), url, "tcp", "cannot be reached")).contains("export https_proxy=");
    assertThat(fixOf(shell("ftp://p"), url, "route", "malformed")).contains("export https_proxy=");
    JsonNode steps =
        examine(shell("").env("PROXYAGENT_PROXY", dead + " " + squid.url()), url, true);
    assertThat(with("fail", steps)).singleElement().asString().contains(dead);
  }

  @Test
  void httpsOnAPlainProxy() throws Exception {
    Jvm shell = shell(squid.url().replace("http:", "https:"));
    assertCures(fixOf(shell, origin.https("/"), "tls", "http://"), shell, origin.https("/"));
  }

  @Test
  void httpOnATlsProxy() throws Exception {
    Jvm shell = shell(squid.tlsUrl().replace("https:", "http:"));
    assertCures(fixOf(shell, origin.https("/"), "tunnel", "https://"), shell, origin.https("/"));
  }

  @Test
  void aProxyWithAnUntrustedCertificate() throws Exception {
    assertThat(fixOf(Jvm.create().proxy(squid.tlsUrl()), origin.https("/"), "tls", "proxy-cacert"))
        .contains(TestCa.shared().root().certificate().getSubjectX500Principal().toString())
        .contains("SHA-256", "export PROXYAGENT_PROXY_CACERT=");
  }

  @Test
  void anInspectingProxy() throws Exception {
    TestCa company = new TestCa("Example Corp Inspection CA", "RSA");
    Identity root = company.root();
    byte[] hash = MessageDigest.getInstance("SHA-256").digest(root.certificate().getEncoded());
    String fingerprint = HexFormat.ofDelimiter(":").withUpperCase().formatHex(hash);
    try (Squid bumping = bumping(root)) {
      Jvm shell = shell(bumping.url());
      String url = origin.https("/inspected");
      String fix =
          fixOf(shell, url, "certificate", "inspect", "Example Corp Inspection CA", fingerprint);
      assertCures(fix.replace("/path/to/company-ca.pem", company.pem().toString()), shell, url);
      bumping.awaitEntry("GET", url);
    }
  }

  private static Squid bumping(Identity ca) {
    return Squid.builder()
        .portOptions("ssl-bump tls-cert=" + ca.certificatePem() + " tls-key=" + ca.keyPem())
        .config("sslcrtd_program " + Squid.helper("security_file_certgen"))
        .config("sslcrtd_children 1 startup=1", "ssl_bump bump all")
        .config("tls_outgoing_options cafile=" + TestCa.shared().pem())
        .start();
  }

  @Test
  void aFaultyCertificateIsNotTakenForInspection() throws Exception {
    Identity expired = TestCa.shared().issue("EC", Instant.now().minusSeconds(60), Network.REMOTE);
    try (Origin stale = Origin.start(expired, false);
        Origin misnamed = Origin.start(TestCa.shared().issue("elsewhere.test"), false)) {
      assertThat(fixOf(shell(squid.url()), stale.https("/"), "certificate", "valid only"))
          .isEmpty();
      assertThat(fixOf(shell(squid.url()), misnamed.https("/"), "certificate", Network.REMOTE))
          .isEmpty();
    }
  }

  @Test
  void variablesThatDisagreeAndAnUnreadableEntry() throws Exception {
    Jvm shell =
        shell(squid.url())
            .env("HTTPS_PROXY", "old.test:8080")
            .env("no_proxy", "a.test,10.0.0.0/33,.b.test");
    List<JsonNode> warnings = with("warn", examine(shell, origin.https("/"), true));
    assertThat(warnings)
        .map(step -> step.get("detail").asString())
        .satisfiesExactly(
            detail -> assertThat(detail).contains("https_proxy and HTTPS_PROXY disagree"),
            detail -> assertThat(detail).contains("10.0.0.0/33"));
    String fix =
        warnings.get(0).get("fix").asString() + "\n" + warnings.get(1).get("fix").asString();
    assertThat(fix).contains("export no_proxy=a.test,.b.test");
    assertCures(fix, shell, origin.https("/"));
  }

  @Test
  void aRefusedPortIsToldFromARefusedHost() throws Exception {
    int port = origin.httpsPort();
    try (Origin standard = Origin.onStandardPorts();
        Squid strict = Squid.builder().refuseConnectTo(port).start()) {
      assertThat(fixOf(shell(strict.url()), origin.https("/"), "tunnel", "403"))
          .contains("refuses CONNECT to port " + port, "acl SSL_ports port " + port);
      strict.awaitEntry("CONNECT", standard.tunnelTarget());
      assertThat(fixOf(shell(squid.url()), origin.https("other.test", "/"), "tunnel", "403"))
          .contains("refuses this host", "export no_proxy=other.test");
      assertThat(
              fixOf(shell(squid.url()), origin.http("other.test", "/"), "http", "403", "the proxy"))
          .contains("export no_proxy=other.test");
    }
  }

  @Test
  void noProxyAtAll() throws Exception {
    assertThat(fixOf(shell(""), origin.https("/"), "name", "no proxy is set"))
        .contains("export https_proxy=");
  }

  @Test
  void colourOnlyOnATerminalAndNotWithNoColor() {
    String line =
        String.join(
            " ",
            Stream.of(
                    Jdk.current().tool("java"), "-jar", Jvm.agentJar(), "doctor", origin.http("/"))
                .map(word -> "'" + word + "'")
                .toList());
    Command onTerminal =
        Command.of(Tools.program("script"), "-qec", line, "/dev/null")
            .env(shell(squid.url()).variables());
    assertThat(onTerminal.run().succeeded()).contains("\033[32mok");
    assertThat(onTerminal.env("NO_COLOR", "1").run().succeeded())
        .contains("ok ")
        .doesNotContain("\033");
  }
}
