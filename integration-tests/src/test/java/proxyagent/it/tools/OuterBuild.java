package proxyagent.it.tools;

import java.nio.file.Path;
import java.util.Objects;

/** What the build that runs the tests tells them; see this module's pom.xml. */
final class OuterBuild {
  private OuterBuild() {}

  static String version() {
    return property("agent.version");
  }

  static Path root() {
    return Path.of(property("project.root")).normalize();
  }

  static Path mavenHome() {
    return Path.of(property("maven.home"));
  }

  static Path localRepository() {
    return Path.of(property("local.repository"));
  }

  private static String property(String name) {
    return Objects.requireNonNull(System.getProperty(name), name + " is unset; run mvn verify");
  }
}
