package proxyagent.children;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.config.Settings;
import proxyagent.log.Log;
import proxyagent.log.LogLevel;

class ChildLaunchTest {
  private static final Map<String, String> OWN = Map.of("https_proxy", "http://p.test:1");
  private static final String CURRENT = "JAVA_VERSION=\"21.0.1\"";

  @TempDir Path folder;
  private File jar;

  @BeforeEach
  void setUp() throws Exception {
    folder = folder.toRealPath();
    jar = Files.createFile(folder.resolve("proxyagent.jar")).toFile();
    Log.configure(LogLevel.WARN, folder.resolve("log").toString());
  }

  @AfterEach
  void restoreLog() throws Exception {
    Log.configure(LogLevel.WARN, null);
  }

  @ParameterizedTest
  @CsvSource({"java,''", "javaw.exe,''", "JAVA.EXE,''", "javac,-J", "keytool,-J"})
  void launchersGetTheFlagInTheirCommand(String name, String prefix) throws Exception {
    String program = runtime(CURRENT, name);
    ChildLaunch launch = launch(program, "-version");

    assertThat(launch.environment(OWN)).isEqualTo(OWN);
    assertThat(launch.command(OWN))
        .containsExactly(program, prefix + "-javaagent:" + jar, "-version");
  }

  @ParameterizedTest
  @CsvSource({
    "bazel build //x,                   bazel FLAG build //x",
    "/opt/bazelisk --batch info,        /opt/bazelisk FLAG --batch info",
    "bazelisk-linux-amd64 --strict test, bazelisk-linux-amd64 --strict FLAG test",
    "bazel-9.0.0-linux-x86_64 info,     bazel-9.0.0-linux-x86_64 FLAG info",
    "BAZEL.EXE,                         BAZEL.EXE FLAG",
    "bazel --version,                   bazel --version",
    "bazel-remote --dir x,              bazel-remote --dir x"
  })
  void bazelGetsAStartUpOption(String given, String expected) throws Exception {
    ChildLaunch launch = launch(given.split(" "));

    assertThat(String.join(" ", launch.command(launch.environment(OWN))))
        .isEqualTo(
            expected.replace("FLAG", "--host_jvm_args=-javaagent:" + jar + "=children=false"));
  }

  @Test
  void bazelsEnvironmentNamesAPrivateFileInPlaceOfTheSettings() throws Exception {
    Settings settings = Settings.load("proxy=http://ann:s3cret@q.test:2", OWN, new Properties());
    ChildEnvironment handOver = new ChildEnvironment(settings, OWN, jar, Map::of);

    Map<String, String> environment =
        new ChildLaunch(handOver, jar, new String[] {"bazel", "info"}, null).environment(OWN);

    assertThat(environment.toString()).doesNotContain("s3cret");
    assertThat(
            Settings.load("", InheritedSettings.resolve(environment), new Properties())
                .asVariables())
        .isEqualTo(settings.asVariables());
    Path file = Path.of(environment.get("PROXYAGENT_INHERITED").substring(1));
    assertThat(Files.getPosixFilePermissions(file)).allMatch(p -> p.name().startsWith("OWNER"));
    Files.delete(file);
    assertThatThrownBy(
            () -> Settings.load("", InheritedSettings.resolve(environment), new Properties()))
        .hasMessageContaining("PROXYAGENT_INHERITED names a file that cannot be read");
  }

  @Test
  void aNamesakeOfAJdkToolKeepsItsCommand() throws Exception {
    ChildLaunch launch = launch(runtime("", "jar"), "tf");

    assertThat(launch.command(OWN)).hasSize(2);
    assertThat(launch.environment(OWN)).containsKey("JAVA_TOOL_OPTIONS");
  }

  @ParameterizedTest
  @CsvSource({
    "-javaagent:proxyagent.jar Main, 0",
    "-cp lib --add-opens a/b=c -javaagent:x/proxyagent.jar=log=info Main, 0",
    "-javaagent:jacoco.jar Main, 1",
    "Main -javaagent:proxyagent.jar, 1",
    "-jar app.jar -javaagent:proxyagent.jar, 1",
    "--module=a/b -javaagent:proxyagent.jar, 1",
    "@options, 1"
  })
  void theFlagIsAddedUnlessTheJvmHasIt(String arguments, int added) throws Exception {
    String[] command = ("java " + arguments).split(" ");

    assertThat(launch(command).command(OWN)).hasSize(command.length + added);
  }

  @ParameterizedTest
  @CsvSource({
    "JAVA_VERSION=\"1.7.0_80\",          java,     it is Java 1.7.0_80",
    "JAVA_VERSION=\"13.0.2\",            java,     it is Java 13.0.2",
    "MODULES=\"java.base java.logging\", launcher, lacks the module java.instrument"
  })
  void aRuntimeThatCannotRunTheAgentIsLeftAlone(String release, String name, String warning)
      throws Exception {
    ChildLaunch launch = launch(runtime(release, name));

    assertThat(launch.environment(OWN)).isEqualTo(OWN);
    assertThat(launch.command(OWN)).hasSize(1);
    assertThat(log()).singleElement().asString().contains(warning);
  }

  @ParameterizedTest
  @CsvSource({
    "-Xshare:dump, 0",
    "-cp lib -XX:ArchiveClassesAtExit=app.jsa Main, 0",
    "-XX:+AutoCreateSharedArchive Main, 0",
    "-Djava.system.class.loader=Loader Main, 0",
    "-Djava.security.manager Main, 0",
    "-Djava.security.manager=Strict Main, 0",
    "-Djava.security.manager=allow Main, 1",
    "-XX:SharedArchiveFile=app.jsa Main, 1",
    "Main -Xshare:dump, 1"
  })
  void anOptionThatRulesTheAgentOutGivesAWarning(String arguments, int added) throws Exception {
    String[] command = ("java " + arguments).split(" ");

    ChildLaunch launch = launch(command);

    assertThat(launch.command(launch.environment(OWN))).hasSize(command.length + added);
    assertThat(log()).hasSize(1 - added);
  }

  @ParameterizedTest
  @CsvSource({
    "timeout 60 /opt/bin/java -XX:ArchiveClassesAtExit=app.jsa Main, false",
    "env A=b java -cp lib -XX:AOTMode=on Main, false",
    "nice java Main -Xshare:dump, true",
    "grep -Xshare:dump java, true"
  })
  void anArchiveIsSeenBehindAWrapper(String command, boolean agent) throws Exception {
    Map<String, String> environment = launch(command.split(" ")).environment(OWN);

    assertThat(environment.containsKey("JAVA_TOOL_OPTIONS")).isEqualTo(agent);
  }

  @Test
  void java8DoesNotReadTheLaunchersVariable() throws Exception {
    ChildLaunch launch = launch(runtime("JAVA_VERSION=\"1.8.0_472\"", "java"), "Main");

    assertThat(launch.command(Map.of("JDK_JAVA_OPTIONS", "-Xshare:dump"))).hasSize(3);
  }

  @Test
  void aJarThatIsGoneDoesNotStopTheChild() throws Exception {
    Files.delete(jar.toPath());

    assertThat(launch("java").command(OWN)).containsExactly("java");
    assertThat(launch("sh").environment(OWN)).isEqualTo(OWN);
    assertThat(log()).singleElement().asString().contains(jar + " is gone");
  }

  @Test
  void anEqualsSignInThePathIsAvoidedIfItCanBe() throws Exception {
    Path work = Files.createDirectory(folder.resolve("os=linux"));
    jar = Files.createFile(work.resolve("proxyagent.jar")).toFile();
    String[] java = {"java"};

    assertThat(new ChildLaunch(handOver(), jar, java, work.toString()).command(OWN))
        .containsExactly("java", "-javaagent:proxyagent.jar");
    assertThat(log()).isEmpty();
    assertThat(launch(java).command(OWN)).containsExactly("java");
    assertThat(log()).singleElement().asString().contains("a path without '='");
  }

  @Test
  void aClearedEnvironmentStaysEmptyForAnyBinaryButAShell() throws Exception {
    Path binary = executable(folder.resolve("tool"), "\177ELF\0");
    Path script = executable(folder.resolve("start"), "exec java -jar app.jar");

    assertThat(launch(binary.toString()).environment(Map.of())).isEmpty();
    assertThat(launch(binary.toString()).environment(OWN)).containsKey("JAVA_TOOL_OPTIONS");
    for (String program : List.of(script.toString(), "bash", "cmd.exe", "gradlew.bat")) {
      assertThat(launch(program).environment(Map.of()))
          .as(program)
          .containsOnlyKeys("JAVA_TOOL_OPTIONS", "PROXYAGENT_INHERITED");
    }
  }

  private ChildLaunch launch(String... command) throws Exception {
    return new ChildLaunch(handOver(), jar, command, null);
  }

  private ChildEnvironment handOver() throws Exception {
    return new ChildEnvironment(Settings.load("", OWN, new Properties()), OWN, jar, Map::of);
  }

  /** Lays out a Java runtime with one program, and returns that. */
  private String runtime(String release, String program) throws Exception {
    Path bin = Files.createDirectories(folder.resolve("runtime/bin"));
    Files.writeString(bin.resolveSibling("release"), release);
    return executable(bin.resolve(program), "\0").toString();
  }

  private static Path executable(Path file, String content) throws Exception {
    assertThat(Files.writeString(file, content).toFile().setExecutable(true)).isTrue();
    return file;
  }

  private List<String> log() throws Exception {
    return Files.readAllLines(folder.resolve("log"));
  }
}
