package proxyagent.it.tools;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.ThroughSquid;

/** Maven 4, whose transport is the JDK's client. */
class MavenProgram extends ThroughSquid {
  @Test
  void downloadsAndItsForkIsProxied() throws Exception {
    MavenIT.assertMavenWorks(maven());
  }

  @Test
  void aLeftoverProxyWithNoLoginDoesNoHarm() throws Exception {
    MavenIT.assertMavenWorks(maven().withProxy(squid.port()));
  }

  private static Maven maven() throws Exception {
    try (Stream<Path> files = Files.list(Programs.path("maven"))) {
      return new Maven(
          files.filter(Files::isDirectory).findFirst().orElseThrow(),
          Repository.serve(origin, "/maven/", OuterBuild.localRepository()));
    }
  }
}
