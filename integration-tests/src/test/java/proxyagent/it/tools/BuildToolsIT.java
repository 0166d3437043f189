package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Tools;

/** Maven and Gradle by their recipes: they download, and the JVMs that they fork are proxied. */
class BuildToolsIT extends ThroughSquid {
  private static final String GRADLE_BUILD =
      """
      repositories { maven { url '%s' } }
      configurations { libraries }
      dependencies { libraries 'sample:library:1' }
      task build(type: JavaExec) {
        classpath = files('%s')
        main = '%s'
        args '%s'
        doFirst {
          println "resolved ${configurations.libraries.singleFile.text}"
          println "in ${System.getProperty('sun.java.command')}"
        }
      }
      """;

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
  void gradlesDaemonDownloadsAndItsForkIsProxied() throws Exception {
    String gradle = Tools.program("gradle");
    Path repository = Scratch.folder("repository");
    Path library = Files.createDirectories(repository.resolve("sample/library/1"));
    Files.writeString(library.resolve("library-1.jar"), "the library");
    Files.writeString(
        library.resolve("library-1.pom"),
        "<project><groupId>sample</groupId><artifactId>library</artifactId>"
            + "<version>1</version></project>");
    String url = newUrl();
    Path project = Scratch.folder("project");
    Files.writeString(
        project.resolve("build.gradle"),
        GRADLE_BUILD.formatted(
            Repository.serve(origin, "/gradle/", repository),
            Jvm.locationOf(Probe.class),
            Probe.class.getName(),
            url));
    Path home = Scratch.folder("gradle");
    // Should the tests be killed, the daemon ends by itself.
    Files.writeString(home.resolve("gradle.properties"), "org.gradle.daemon.idletimeout=60000");
    Map<String, String> variables = new HashMap<>(variables());
    variables.put("GRADLE_USER_HOME", home.toString());
    variables.put("GRADLE_OPTS", String.join(" ", Jvm.CHEAP_FLAGS));
    variables.put("JAVA_HOME", Jdk.all().get(0).home().toString());
    try {
      Result build =
          Command.of("sh", "-ec", Recipes.under("Gradle"))
              .env(variables)
              .in(project)
              .timeout(Duration.ofMinutes(5))
              .run();

      assertThat(build.succeeded())
          .contains("resolved the library", "GradleDaemon", Origin.HELLO)
          .containsOnlyOnce("-javaagent:");
      assertThat(build.toString()).doesNotContain(Squid.PASSWORD, "Picked up");
      assertForwarded(url);
    } finally {
      Command.of(gradle, "--stop").env(variables).run();
    }
    assertTunnelled(Repository.HOST);
  }

  private static void assertMavenWorks(Maven maven) throws Exception {
    String url = newUrl();

    Result build =
        maven.shell(Maven.project(url, ""), Recipes.under("Maven")).env(variables()).run();

    assertThat(build.succeeded()).contains("fetched " + Origin.HELLO, "Tests run: 1, Failures: 0");
    assertThat(build.stdout().lines().filter(line -> line.startsWith("options ")))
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
