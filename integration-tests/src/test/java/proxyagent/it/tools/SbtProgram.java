package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.ThroughSquid;

/** sbt by its recipe: coursier downloads, and a forked JVM is proxied. */
class SbtProgram extends ThroughSquid {
  private static final String BUILD =
      """
      autoScalaLibrary := false
      managedScalaInstance := false
      libraryDependencies += "sample" %% "library" %% "1"
      Test / test := {
        update.value.allFiles.foreach(jar => println("resolved " + IO.read(jar)))
        Fork.java(ForkOptions(), Seq("-cp", "%s", "%s", "%s"))
      }
      """;
  private static final String OPTIONS =
      "-Dsbt.boot.directory=%1$s/boot -Dsbt.global.base=%1$s/global -Dsbt.ivy.home=%1$s/ivy"
          + " -Dsbt.repository.config=%1$s/repositories -Dsbt.override.build.repos=true"
          + " -Dsbt.server.autostart=false -Dsbt.ci=true ";

  @Test
  void downloadsAndItsForkIsProxied() throws Exception {
    Path project = Scratch.folder("sbt");
    Command.of("cp", "-a", Programs.path("sbt") + "/.", project.toString()).run().succeeded();
    String url = newUrl();
    Files.writeString(
        project.resolve("build.sbt"),
        BUILD.formatted(Jvm.locationOf(Probe.class), Probe.class.getName(), url));
    // What sbt itself needs from the second is in the cache.
    Files.writeString(
        project.resolve("repositories"),
        "[repositories]\nsample: %s\nmaven-central\n"
            .formatted(Repository.serve(origin, "/sbt/", Repository.withLibrary())));

    Result build =
        Programs.shell(project, Recipes.under("sbt"), squid.url())
            .env("SBT_OPTS", OPTIONS.formatted(project) + String.join(" ", Jvm.CHEAP_FLAGS))
            .env("COURSIER_CACHE", project.resolve("cache").toString())
            .run();

    assertThat(build.succeeded()).contains("resolved the library", Origin.HELLO);
    assertThat(build.toString()).doesNotContain(Squid.PASSWORD, "proxyagent warn");
    assertTunnelled(Repository.HOST);
    assertForwarded(url);
  }
}
