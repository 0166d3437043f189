package proxyagent.it.tools;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Tools;

/**
 * Nested builds, for a user with an empty local repository. Their one remote repository is the
 * outer build's local one, so they use the same plugins and JUnit as this project.
 */
final class Maven {
  private static final String SETTINGS =
      """
      <settings>
        <interactiveMode>false</interactiveMode>
        <mirrors><mirror><id>outer</id><mirrorOf>*</mirrorOf><url>%s</url></mirror></mirrors>
      </settings>
      """;
  private static final String PARENT =
      """
      <project>
        <modelVersion>4.0.0</modelVersion>
        <groupId>sample</groupId><artifactId>parent</artifactId><version>1</version>
        <packaging>pom</packaging>
        <properties>
          <maven.compiler.source>17</maven.compiler.source>
          <maven.compiler.target>17</maven.compiler.target>
        </properties>
        %s
        <dependencies>
          <dependency>
            <groupId>org.junit.jupiter</groupId><artifactId>junit-jupiter</artifactId>
            <scope>test</scope>
          </dependency>
        </dependencies>
        <build>%s</build>
      </project>
      """;
  private static final String PROJECT =
      """
      <project>
        <modelVersion>4.0.0</modelVersion>
        <parent><groupId>sample</groupId><artifactId>parent</artifactId><version>1</version></parent>
        <artifactId>sample</artifactId>
        %s
      </project>
      """;
  private static final String TEST =
      """
      class FetchTest {
        @org.junit.jupiter.api.Test
        void fetches() throws Exception {
          byte[] body = java.net.URI.create("%s").toURL().openStream().readAllBytes();
          System.out.println("fetched " + new String(body));
          System.out.println(
              "options " + java.lang.management.ManagementFactory.getRuntimeMXBean().getInputArguments());
          if (Boolean.getBoolean("crash")) {
            Runtime.getRuntime().halt(3);
          }
        }
      }
      """;

  private final Path home;
  private final Path user = Scratch.folder("maven-user");

  Maven(Path home, String repositoryUrl) throws IOException {
    this.home = home;
    Files.createDirectory(user.resolve(".m2"));
    Files.writeString(user.resolve(".m2/settings.xml"), SETTINGS.formatted(repositoryUrl));
  }

  /** Adds a {@code <proxy>} on loopback, with no login, to settings.xml. */
  Maven withProxy(int port) throws IOException {
    Path settings = user.resolve(".m2/settings.xml");
    String proxy =
        "<proxies><proxy><id>old</id><protocol>https</protocol><host>127.0.0.1</host>"
            + "<port>%d</port></proxy></proxies>".formatted(port);
    Files.writeString(
        settings, Files.readString(settings).replace("<mirrors>", proxy + "<mirrors>"));
    return this;
  }

  /** Unpacks Maven 3.9, and returns its home. */
  static Path unpack39() {
    Path home = Scratch.folder("maven");
    Command.of(Tools.program("tar"), "-xzf", Libraries.tool("apache-maven").toString())
        .args("--strip-components=1")
        .in(home)
        .run()
        .succeeded();
    return home;
  }

  /**
   * A project whose one test prints {@code fetched}, the URL's body, and its JVM's options. With
   * {@code -Dcrash=true} the test then kills its JVM.
   */
  static Path project(String url, String pomElements) throws IOException {
    String ours = Files.readString(OuterBuild.root().resolve("pom.xml"));
    Path parent = Scratch.folder("sample");
    Files.writeString(
        parent.resolve("pom.xml"),
        PARENT.formatted(element(ours, "dependencyManagement"), element(ours, "pluginManagement")));
    Path project = parent.resolve("sample");
    Path tests = Files.createDirectories(project.resolve("src/test/java"));
    Files.writeString(project.resolve("pom.xml"), PROJECT.formatted(pomElements));
    Files.writeString(tests.resolve("FetchTest.java"), TEST.formatted(url));
    return project;
  }

  Path localRepository() {
    return user.resolve(".m2/repository");
  }

  /** A shell script in which {@code mvn} is this Maven. */
  Command shell(Path folder, String script) {
    return Command.of("sh", "-ec", script)
        .env("PATH", home.resolve("bin") + File.pathSeparator + System.getenv("PATH"))
        .env("JAVA_HOME", Jdk.current().home().toString())
        .env("MAVEN_OPTS", String.join(" ", Jvm.CHEAP_FLAGS) + " -Duser.home=" + user)
        .in(folder)
        .timeout(Duration.ofMinutes(5));
  }

  private static String element(String xml, String name) {
    Matcher element = Pattern.compile("(?s)<" + name + ">.*?</" + name + ">").matcher(xml);
    return element.results().findFirst().orElseThrow().group();
  }
}
