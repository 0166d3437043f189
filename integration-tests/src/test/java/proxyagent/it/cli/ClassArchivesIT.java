package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.ThroughSquid;

/**
 * Children that write or need an AOT cache or a class-sharing archive, under an app and under run.
 */
class ClassArchivesIT extends ThroughSquid {
  private static final String MODULE = "--add-modules=java.instrument";

  /** Only classes from a jar are archived. */
  private static Path jar;

  @BeforeAll
  static void pack() {
    jar = Scratch.folder("app").resolve("app.jar");
    Command.of(
            Jdk.own().tool("jar"),
            "cf",
            jar.toString(),
            "-C",
            Jvm.locationOf(Api.class).toString(),
            "proxyagent/it/harness")
        .run()
        .succeeded();
  }

  @Test
  void aCacheIsWrittenWholeAndAChildThatNeedsItStarts() {
    Path cache = Scratch.folder("aot").resolve("app.aot");

    Result training = underAnApp(java(Jdk.of(25), "-XX:AOTCacheOutput=" + cache));

    training.succeeded();
    assertThat(training.stderr()).containsOnlyOnce("is not proxied").contains("AOTCacheOutput");
    List<String> strict = java(Jdk.of(25), "-XX:AOTMode=on", "-XX:AOTCache=" + cache);
    for (Result result : List.of(underAnApp(strict), underRun(strict).run())) {
      assertThat(result.succeeded()).isEmpty();
      assertThat(result.stderr()).hasLineCount(1).contains("not proxied", MODULE);
    }
  }

  @Test
  void aCacheThatIsMadeAsTheDocsSayWorksWithTheAgent() {
    Path cache = Scratch.folder("aot").resolve("app.aot");
    underRun(java(Jdk.of(25), MODULE, "-XX:AOTCacheOutput=" + cache)).run().succeeded();
    String url = newUrl();
    List<String> command = java(Jdk.of(25), MODULE, "-XX:AOTMode=on", "-XX:AOTCache=" + cache);
    command.addAll(List.of(url, "NON_BLOCKING_CHANNEL", origin.http("/")));

    assertThat(underAnApp(command).succeededQuietly().lines())
        .containsExactly(Origin.HELLO, Origin.HELLO);
    assertForwarded(url);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "@", "-XX:VMOptionsFile=", "JDK_JAVA_OPTIONS", "JAVA_TOOL_OPTIONS"})
  void anArchiveIsWrittenWhereverItsOptionStands(String place) {
    Path archive = Scratch.folder("cds").resolve("app.jsa");
    String option = "-XX:ArchiveClassesAtExit=" + archive;
    Path file = Scratch.file("options", "-Da=b\n\"" + option + "\"\n");
    Command run =
        place.endsWith("OPTIONS")
            ? underRun(java(Jdk.own())).env(place, option)
            : underRun(java(Jdk.own(), place.isEmpty() ? option : place + file));

    Result result = run.run();

    result.succeeded();
    assertThat(archive).isNotEmptyFile();
    assertThat(result.stderr()).contains("not proxied: with " + option);
  }

  @Test
  void aCommentInAFileIsNoOption() {
    String url = newUrl();
    List<String> command = java(Jdk.own(), "@" + Scratch.file("options", "# -Xshare:dump\n"));
    command.add(url);

    assertThat(underRun(command).run().succeeded()).isEqualTo(Origin.HELLO + "\n");
    assertForwarded(url);
  }

  private static List<String> java(Jdk jdk, String... options) {
    List<String> command =
        new ArrayList<>(List.of(jdk.tool("java"), "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of(options));
    command.addAll(List.of("-cp", jar.toString(), Api.class.getName()));
    return command;
  }

  private static Result underAnApp(List<String> command) {
    return Jvm.create()
        .proxy(squid.url())
        .run(CommandsOnOtherRuntimesIT.Parent.class, command.toArray(String[]::new));
  }

  private static Command underRun(List<String> command) {
    return Tool.command(Jvm.create().proxy(squid.url()), "run", "--").args(command);
  }
}
