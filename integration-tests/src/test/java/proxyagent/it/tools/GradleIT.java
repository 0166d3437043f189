package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.UUID;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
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

/** The installed Gradle: its daemon downloads, its forks are proxied, and it follows each build. */
class GradleIT extends ThroughSquid {
  private static final String BUILD =
      """
      repositories { maven { url = '%s' } }
      configurations { libraries }
      dependencies { libraries 'sample:library:1' }
      def jvm = java.lang.management.ManagementFactory.runtimeMXBean.name
      println "daemon $jvm ${System.getProperty('sun.java.command')}"
      task build(type: JavaExec) {
        classpath = files('%s')
        it.setProperty(it.hasProperty('mainClass') ? 'mainClass' : 'main', '%s')
        args '%s'
        def libraries = configurations.libraries
        doFirst { println "resolved ${libraries.singleFile.text}" }
      }
      """;

  private final Path project = Scratch.folder("project");
  private final Path home = Scratch.folder("gradle");
  private String url = "";

  Path program() {
    return Path.of(Tools.program("gradle"));
  }

  @BeforeEach
  void limitTheDaemonsLife() throws IOException {
    // Should the tests be killed, the daemon ends by itself.
    Files.writeString(home.resolve("gradle.properties"), "org.gradle.daemon.idletimeout=60000");
  }

  @AfterEach
  void stopTheDaemon() {
    shell("gradle --stop").run();
  }

  @Test
  void oneDaemonServesBuildsWhoseSettingsDiffer() throws Exception {
    String recipe = Recipes.under("Gradle");
    String again = recipe.replace("gradle --stop\n", "");

    Result wrong = build(recipe, squid.url(Squid.USER + ":mistyped"));
    assertThat(wrong.exitCode()).isNotZero();
    assertThat(wrong.toString()).contains("refused the login").doesNotContain("mistyped");

    Result corrected = build(again, squid.url());
    assertWorked(corrected);
    assertThat(daemon(corrected)).contains("GradleDaemon").isEqualTo(daemon(wrong));

    // What only the client's agent knows outranks the variable, and stays out of the daemon's log.
    try (Squid other = Squid.builder().basic("bob", "0ther-Pw").start()) {
      Path config = Scratch.file("proxy.conf", "proxy = " + other.url());
      Result moved = build(again.replace(".jar", ".jar=config=" + config), squid.url());

      assertThat(moved.succeeded()).contains("resolved the library", Origin.HELLO);
      assertThat(other.awaitEntry("GET", url).user()).isEqualTo("bob");
      stopTheDaemon(); // Squid logs a tunnel when it closes.
      assertTunnelled(Repository.HOST);
      assertThat(other.awaitEntry("CONNECT", Repository.HOST + ":" + origin.httpsPort()).user())
          .isEqualTo("bob");
      assertThat(daemon(moved)).isEqualTo(daemon(wrong));
      try (Stream<Path> files = Files.walk(home.resolve("daemon"))) {
        assertThat(files.filter(file -> file.toString().endsWith(".log")))
            .isNotEmpty()
            .noneMatch(log -> Scratch.read(log).contains("0ther-Pw"));
      }
    }
  }

  private void assertWorked(Result build) {
    assertThat(build.succeeded())
        .contains("resolved the library", Origin.HELLO)
        .containsOnlyOnce("-javaagent:");
    assertThat(build.toString()).doesNotContain(Squid.PASSWORD, "Picked up", "proxyagent warn");
    assertForwarded(url);
  }

  /** Each build has a repository of its own, so that it must download. */
  private Result build(String script, String proxy) throws IOException {
    url = newUrl();
    Files.writeString(
        project.resolve("build.gradle"),
        BUILD.formatted(
            Repository.serve(origin, "/" + UUID.randomUUID() + "/", Repository.withLibrary()),
            Jvm.locationOf(Probe.class),
            Probe.class.getName(),
            url));
    return shell(script).env(Jvm.create().proxy(proxy).variables()).run();
  }

  private Command shell(String script) {
    return Command.of("sh", "-ec", script)
        .env("PATH", program().getParent() + File.pathSeparator + System.getenv("PATH"))
        .env("SSL_CERT_FILE", TestCa.shared().pem().toString())
        .env("GRADLE_USER_HOME", home.toString())
        .env("GRADLE_OPTS", String.join(" ", Jvm.CHEAP_FLAGS))
        .env("JAVA_HOME", Jdk.all().get(0).home().toString())
        .in(project)
        .timeout(Duration.ofMinutes(5));
  }

  private static String daemon(Result build) {
    return build.stdout().lines().filter(line -> line.startsWith("daemon ")).findAny().orElse("");
  }
}
