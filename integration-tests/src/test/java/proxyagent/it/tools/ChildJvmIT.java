package proxyagent.it.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.Serializable;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** JVMs and other programs that the app starts. */
class ChildJvmIT extends ThroughSquid {
  private static final String FLAG = "-javaagent:";

  /** One of the app's ways to start a command. */
  private interface Way extends Serializable {
    Process start(List<String> command) throws Exception;
  }

  private record Output(String stdout, String stderr) implements Serializable {}

  private static final Way BUILDER = command -> new ProcessBuilder(command).start();
  private static final Way CLEARED =
      command -> Runtime.getRuntime().exec(command.toArray(String[]::new), new String[0]);

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aDirectChildIsProxiedAndItsStderrIsEmpty(Jdk jdk) throws Exception {
    Way exec = command -> Runtime.getRuntime().exec(command.toArray(String[]::new));
    Way pipeline =
        command ->
            ProcessBuilder.startPipeline(
                    List.of(new ProcessBuilder("true"), new ProcessBuilder(command)))
                .get(1);
    try (App app = Jvm.on(jdk).proxy(squid.url()).open()) {
      for (Way way : List.of(BUILDER, exec, pipeline, CLEARED)) {
        String url = newUrl();

        assertThat(proxied(run(app, way, probe(url)), url).stderr()).isEmpty();
      }
      assertThat(app.stderr()).isEmpty();
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aChildBehindAScriptIsProxiedAndKeepsItsToolOptions(Jdk jdk) throws Exception {
    Path script = script("start", "cd / && exec \"$@\"");
    Jvm jvm = Jvm.on(jdk).option("proxy", squid.url()).env("JAVA_TOOL_OPTIONS", "-Dkept='a b'");
    try (App app = jvm.open()) {
      String url = newUrl();
      String afresh = newUrl();

      Output child = proxied(run(app, BUILDER, behind(script, probe(url))), url);

      assertThat(child.stdout().lines()).contains("-Dkept=a b");
      proxied(run(app, CLEARED, behind(script, probe(afresh))), afresh);
    }
  }

  @Test
  void theAppsProcessBuilderLooksUnchanged() throws Exception {
    String url = newUrl();
    Way inspected =
        command -> {
          ProcessBuilder builder = new ProcessBuilder(new ArrayList<>(command));
          builder.environment().put("ADDED", "1");
          Map<String, String> before = Map.copyOf(builder.environment());
          Process process = builder.start();
          assertThat(builder.command()).isEqualTo(command);
          assertThat(builder.environment()).isEqualTo(before);
          assertThat(System.getenv()).doesNotContainKey("PROXYAGENT_INHERITED");
          return process;
        };
    try (App app = Jvm.create().option("proxy", squid.url()).open()) {
      proxied(run(app, inspected, probe(url)), url);
    }
  }

  @Test
  void otherProgramsGetOnlyToolOptions() throws Exception {
    List<String> env = List.of("env");
    try (App plain = Jvm.create().proxy(squid.url()).withoutAgent().open();
        App app = Jvm.create().proxy(squid.url()).open()) {
      List<String> added = new ArrayList<>(run(app, BUILDER, env).stdout().lines().toList());
      added.removeAll(run(plain, BUILDER, env).stdout().lines().toList());

      assertThat(added)
          .filteredOn(variable -> !variable.startsWith("HOME="))
          .singleElement()
          .asString()
          .startsWith("JAVA_TOOL_OPTIONS=")
          .contains(FLAG + Jvm.agentJar());
      assertThat(run(app, CLEARED, env).stdout()).isEmpty();
    }
  }

  @Test
  void bytesThatTheLocaleCannotReadArePassedOn() {
    String print = "printf %s \"$ODD\" | od -An -to1";
    Path script = script("start", "ODD=$(printf '\\377\\351') exec \"$@\"");

    String octal =
        Command.of(script.toString(), java(), FLAG + Jvm.agentJar(), "-cp", classes())
            .args(Starter.class.getName(), "sh", "-c", print)
            .env("https_proxy", squid.url())
            .run()
            .succeededQuietly();

    assertThat(octal.strip()).isEqualTo("377 351");
  }

  @Test
  void everyGenerationHasTheAgentOnceFromAnOddPathAndWithoutThePassword() throws Exception {
    Path home = Scratch.folder("home");
    Path jar = Files.createDirectory(home.resolve("ann's \"my tools\"")).resolve("agent 1.jar");
    Files.copy(Jvm.agentJar(), jar);
    Files.writeString(home.resolve("proxy.conf"), "proxy=" + squid.url());
    String script = script("start", "cd / && exec \"$@\"").toString();
    List<String> starter = List.of(java(), "-cp", classes(), Starter.class.getName());
    String url = newUrl();

    var result =
        Jvm.create()
            .withoutAgent()
            .command(FLAG + home.relativize(jar) + "=config=proxy.conf")
            .args(starter.subList(1, starter.size()))
            .args(script)
            .args(starter)
            .args(script)
            .args(probe(url))
            .in(home)
            .run();

    assertThat(proxied(new Output(result.succeeded(), result.stderr()), url).stdout())
        .contains(FLAG + jar.toRealPath());
  }

  @Test
  void aPasswordInTheParentsToolOptionsIsNotHandedOn() throws Exception {
    String entry = "'" + FLAG + Jvm.agentJar() + "=proxy=" + squid.url() + "'";
    try (App app = Jvm.create().withoutAgent().env("JAVA_TOOL_OPTIONS", entry).open()) {
      String direct = newUrl();
      String scripted = newUrl();

      assertThat(proxied(run(app, BUILDER, probe(direct)), direct).stderr()).isEmpty();
      proxied(run(app, BUILDER, behind(script("start", "\"$@\""), probe(scripted))), scripted);
    }
  }

  @Test
  void aChildThatListsTheAgentKeepsItsOwnOptions() throws Exception {
    String own = FLAG + Jvm.agentJar() + "=log=info";
    try (App app = Jvm.create().proxy(squid.url()).open()) {
      String direct = newUrl();
      String scripted = newUrl();
      Path script = script("start", "\"$@\"");

      Output first = proxied(run(app, BUILDER, probe(direct, own)), direct);
      Output second = run(app, BUILDER, behind(script, probe(scripted, own)));

      assertForwarded(scripted);
      for (Output child : List.of(first, second)) {
        assertThat(child.stderr()).containsOnlyOnce("origin.test:" + origin.httpPort());
      }
    }
  }

  @Test
  void aProxyThatTheAppChoosesForAChildWins() throws Exception {
    try (Squid other = Squid.open();
        App app = Jvm.create().proxy(squid.url()).open()) {
      String url = newUrl();
      String chosen = other.url();
      Way edited =
          command -> {
            ProcessBuilder builder = new ProcessBuilder(command);
            builder.environment().put("http_proxy", chosen);
            return builder.start();
          };

      assertThat(run(app, edited, probe(url)).stdout()).startsWith(Origin.HELLO);
      assertThat(other.awaitEntry("GET", url).status()).isEqualTo(200);
    }
  }

  @Test
  void aJdkToolIsProxiedAndItsStderrIsEmpty() throws Exception {
    String keytool = Jdk.current().tool("keytool");
    try (App app = Jvm.create().proxy(squid.url()).open()) {
      List<String> command = List.of(keytool, "-printcert", "-sslserver", origin.tunnelTarget());

      Output child = run(app, BUILDER, command);

      assertThat(child.stdout())
          .contains(TestCa.server().certificate().getIssuerX500Principal() + "");
      assertThat(child.stderr()).isEmpty();
      assertTunnelled("origin.test");
    }
  }

  @Test
  void childrenCanBeSwitchedOff() throws Exception {
    try (App app = Jvm.create().proxy(squid.url()).option("children", false).open()) {
      Output child = run(app, BUILDER, probe(newUrl()));

      assertThat(child.stdout()).startsWith(Probe.NO_ROUTE).doesNotContain(FLAG);
    }
  }

  @Test
  void aChildThatCannotLoadTheAgentStillRuns() throws Exception {
    Path small = Scratch.folder("jlink").resolve("runtime");
    Command.of(Jdk.newest().tool("jlink"), "--add-modules", "java.base")
        .args("--output", small.toString())
        .run()
        .succeeded();
    try (App app = Jvm.create().proxy(squid.url()).open()) {
      Output child = run(app, BUILDER, List.of(small + "/bin/java", "--list-modules"));

      assertThat(child.stdout()).startsWith("java.base");
      assertThat(child.stderr()).isEmpty();
      assertThat(app.stderr()).hasLineCount(1).contains("lacks the module java.instrument");
    }
  }

  @Test
  void aChildThatWritesAClassArchiveStillRuns() throws Exception {
    Path archive = Scratch.folder("archive").resolve("app.jsa");
    try (App app = Jvm.create().proxy(squid.url()).open()) {
      run(app, BUILDER, List.of(java(), "-XX:ArchiveClassesAtExit=" + archive, "--list-modules"));

      assertThat(archive).isNotEmptyFile();
      assertThat(app.stderr()).hasLineCount(1).contains("not proxied", "ArchiveClassesAtExit");
    }
  }

  /** A runtime that only says that it is old. */
  @ParameterizedTest
  @ValueSource(strings = {"1.7.0_80", "9", "16.0.2"})
  void aChildOnAnUnsupportedJvmStillRuns(String version) throws Exception {
    Path bin = Files.createDirectory(Scratch.folder("old").resolve("bin"));
    Files.writeString(bin.resolveSibling("release"), "JAVA_VERSION=\"" + version + "\"\n");
    Path wrapper = script("java", "[ $# = 1 ] && exec '" + java() + "' \"$1\"");
    String oldJava = Files.move(wrapper, bin.resolve("java")).toString();
    try (App app = Jvm.create().proxy(squid.url()).open()) {
      Output child = run(app, BUILDER, List.of(oldJava, "-version"));

      assertThat(child.stderr()).contains("version").doesNotContain("proxyagent");
      assertThat(app.stderr()).hasLineCount(1).contains(oldJava, "needs 8, 11, or 17 and newer");
    }
  }

  /** Asserts that a probe went through Squid, had the agent once, and showed no password. */
  private static Output proxied(Output child, String url) {
    assertThat(child.stdout()).startsWith(Origin.HELLO).containsOnlyOnce(FLAG);
    assertThat(child.toString()).doesNotContain(Squid.PASSWORD);
    assertForwarded(url);
    return child;
  }

  private static Output run(App app, Way way, List<String> command) throws Exception {
    return app.call(
        () -> {
          Process process = way.start(command);
          Output output =
              new Output(
                  new String(process.getInputStream().readAllBytes(), UTF_8),
                  new String(process.getErrorStream().readAllBytes(), UTF_8));
          assertThat(process.waitFor()).as("exit code of %s", output).isZero();
          return output;
        });
  }

  private static List<String> probe(String url, String... flags) {
    List<String> command = new ArrayList<>(List.of(java()));
    command.addAll(Jvm.CHEAP_FLAGS);
    command.addAll(List.of(flags));
    command.addAll(List.of("-cp", classes(), Probe.class.getName(), url));
    return command;
  }

  private static List<String> behind(Path script, List<String> command) {
    List<String> words = new ArrayList<>(List.of(script.toString()));
    words.addAll(command);
    return words;
  }

  private static Path script(String name, String line) {
    File script = Scratch.file(name, "#!/bin/sh\n" + line + "\n").toFile();
    assertThat(script.setExecutable(true)).isTrue();
    return script.toPath();
  }

  private static String java() {
    return Jdk.current().tool("java");
  }

  private static String classes() {
    return Jvm.locationOf(Probe.class).toString();
  }

  /** Runs its arguments as a command, with an environment that it has edited. */
  public static final class Starter {
    public static void main(String[] command) throws Exception {
      ProcessBuilder builder = new ProcessBuilder(command).inheritIO();
      builder.environment().put("STARTED", "yes");
      System.exit(builder.start().waitFor());
    }
  }
}
