package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;
import proxyagent.it.login.Squids;
import proxyagent.it.trust.Inspectors;

/** Real tools with {@code children=all}, behind a Squid that wants NTLM and inspects TLS. */
class WholeBuildIT {
  /** A cafile in the machine's own npmrc would replace all other roots. */
  private static final String NPM =
      "install --globalconfig=none --no-audit --no-fund --no-update-notifier --fetch-retries=0 --registry=";

  private static final String PROJECT =
      """
      <project>
        <modelVersion>4.0.0</modelVersion>
        <groupId>sample</groupId><artifactId>site</artifactId><version>1</version>
        <build><plugins><plugin>
          <groupId>com.github.eirslett</groupId><artifactId>frontend-maven-plugin</artifactId>
          <version>%s</version>
          <executions><execution>
            <phase>validate</phase><goals><goal>npm</goal></goals>
            <configuration><arguments>%s</arguments></configuration>
          </execution></executions>
        </plugin></plugins></build>
      </project>
      """;

  private static Origin origin;
  private static Squid squid;
  private static Path config;
  private static String files;

  @BeforeAll
  static void start() throws IOException {
    TestCa inspector = new TestCa("Inspector");
    origin = Origin.start();
    squid = Inspectors.squid(inspector, Squids.ntlm(Squid.builder()));
    config =
        Scratch.file(
            "proxy.conf",
            "proxy = %s\nproxy-user = %s\ncacert = %s\n"
                .formatted(squid.url(), Squids.DOMAIN_LOGIN, inspector.pem()));
    Path folder = Scratch.folder("files");
    files = Repository.serve(origin, "/files/", folder);
    Files.writeString(folder.resolve("page"), "the page");
    Files.writeString(
        folder.resolve("left"),
        """
        {"name": "left", "dist-tags": {"latest": "1.0.0"}, "versions": {"1.0.0":
          {"name": "left", "version": "1.0.0", "dist": {"tarball": "%sleft.tgz"}}}}
        """
            .formatted(files));
    String script =
        """
        mkdir package; cd package
        echo '{"name": "left", "version": "1.0.0"}' >package.json; echo 'the page' >page
        tar -czf ../left.tgz -C .. package
        git init -q; git add .; git -c user.name=a -c user.email=a@b.test commit -qm first
        git clone -q --bare . ../left.git; git -C ../left.git update-server-info
        """;
    Command.of("sh", "-ec", script).in(folder).run().succeeded();
  }

  @AfterAll
  static void stop() throws Exception {
    squid.close();
    origin.close();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "curl -sSf %spage",
        "wget --ca-certificate=$SSL_CERT_FILE -qO- %spage",
        "git clone -q %sleft.git; cat left/page",
        "npm " + NPM + "%s left; cat node_modules/left/page",
        "python3 -c 'import urllib.request as u; print(u.urlopen(\"%spage\").read())'",
        "/usr/bin/python3 -c 'import requests; print(requests.get(\"%spage\").text)'"
      })
  void aToolGetsThroughOnlyWithIt(String script) {
    Tools.program(Path.of(script.split(" ")[0]).getFileName().toString());
    squid.clearLog();

    assertThat(run("true", script).exitCode()).isNotZero();
    assertThat(squid.log()).noneMatch(entry -> entry.url().startsWith(files));

    assertThat(run("all", script).succeeded()).contains("the page");
    assertInspected(files);
  }

  @Test
  void mavenDownloadsAndRunsNpm() throws IOException {
    Path project = Scratch.folder("site");
    String version = System.getProperty("frontend.version");
    Files.writeString(project.resolve("pom.xml"), PROJECT.formatted(version, NPM + files));
    Files.writeString(project.resolve("package.json"), "{\"dependencies\": {\"left\": \"1.0.0\"}}");
    // Where the plugin would unpack the Node.js that it downloads.
    Path modules = Files.createDirectories(project.resolve("node/node_modules"));
    Path npm = Path.of(Tools.program("npm")).toRealPath().getParent().getParent();
    Files.createSymbolicLink(modules.resolve("npm"), npm);
    Files.createSymbolicLink(project.resolve("node/node"), Path.of(Tools.program("node")));
    String repository = Repository.serve(origin, "/maven/", OuterBuild.localRepository());
    String recipe = Recipes.under("The whole build").replace("mvn verify", "mvn validate");
    squid.clearLog();

    Result build =
        new Maven(OuterBuild.mavenHome(), repository)
            .shell(project, recipe)
            .env("PROXYAGENT_CONFIG", config.toString())
            .env(Jvm.create().variables())
            .run();

    assertThat(build.succeeded()).contains("added 1 package").doesNotContain(Squid.PASSWORD);
    assertThat(project.resolve("node_modules/left/page")).hasContent("the page");
    assertInspected(repository);
    assertInspected(files + "left.tgz");
  }

  private static Result run(String children, String script) {
    return Jvm.create()
        .withoutAgent()
        .command("-jar", Jvm.agentJar().toString(), "run", "--config", config.toString())
        .args("--children", children, "--", "sh", "-ec", script.formatted(files))
        .run();
  }

  private static void assertInspected(String start) {
    squid.awaitEntries(
        1, e -> e.url().startsWith(start) && e.status() == 200 && e.user().endsWith(Squid.USER));
  }
}
