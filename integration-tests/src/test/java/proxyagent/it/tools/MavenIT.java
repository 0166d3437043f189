package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** Maven by its recipe: it downloads, and the JVMs that it forks are proxied. */
class MavenIT extends ThroughSquid {
  private static String mavenRepository;

  @BeforeAll
  static void serveRepository() {
    mavenRepository = Repository.serve(origin, "/maven/", OuterBuild.localRepository());
  }

  @Test
  void theInstalledMavenDownloadsAndItsForkIsProxied() throws Exception {
    Maven maven = new Maven(OuterBuild.mavenHome(), mavenRepository);
    assertMavenWorks(maven);

    // Surefire prints the command line of a fork that dies.
    String url = newUrl();
    Result crash =
        maven
            .shell(Maven.project(url, ""), Recipes.under("Maven").strip() + " -Dcrash=true")
            .env(variables())
            .run();

    assertThat(crash.exitCode()).isNotZero();
    assertThat(crash.toString())
        .contains("Command was", "surefirebooter", "JAVA_TOOL_OPTIONS")
        .doesNotContain(Squid.PASSWORD);
    assertForwarded(url);
  }

  @Test
  void maven39DownloadsAndItsForkIsProxied() throws Exception {
    assertMavenWorks(new Maven(Maven.unpack39(), mavenRepository));
  }

  @Test
  void aLeftoverProxyWithNoLoginDoesNoHarm() throws Exception {
    assertMavenWorks(new Maven(Maven.unpack39(), mavenRepository).withProxy(squid.port()));
  }

  static void assertMavenWorks(Maven maven) throws Exception {
    String url = newUrl();

    Result build =
        maven.shell(Maven.project(url, ""), Recipes.under("Maven")).env(variables()).run();

    assertThat(build.succeeded()).contains("fetched " + Origin.HELLO, "Tests run: 1, Failures: 0");
    assertThat(build.stdout().lines().filter(line -> line.contains("options [")))
        .singleElement()
        .asString()
        .containsOnlyOnce("-javaagent:");
    assertThat(build.toString()).doesNotContain(Squid.PASSWORD);
    assertThat(maven.localRepository().resolve("org/junit/jupiter/junit-jupiter-api"))
        .isDirectoryRecursivelyContaining("glob:**.jar");
    assertTunnelled(Repository.HOST);
    assertForwarded(url);
  }

  private static Map<String, String> variables() {
    return Map.of(
        "http_proxy", squid.url(),
        "https_proxy", squid.url(),
        "SSL_CERT_FILE", TestCa.shared().pem().toString());
  }
}
