package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.Tools;

/** What real shells, and the JVMs under them, get after {@code setup}. */
class SetupShellsIT {
  private static final String OPTIONS = "JAVA_TOOL_OPTIONS";
  private static final String SYSTEM = "PROXYAGENT_SYSTEM";
  private static final List<String> SHELLS =
      List.of("dash -l", "bash -l", "bash -i", "zsh -l", "zsh -i", "fish -l", "tcsh");
  private static final String JAVA =
      Jdk.current().tool("java") + " " + String.join(" ", Jvm.CHEAP_FLAGS);

  private static Home withEachShell(String name) throws IOException {
    Home home = new Home(name);
    for (String file : List.of(".bashrc", ".zshrc", ".config/fish/config.fish", ".cshrc")) {
      home.write(file, "");
    }
    // Or fish would set out to read every manual page.
    home.write(".local/share/fish/generated_completions/none", "");
    return home;
  }

  @Test
  void eachShellAddsTheFlagOnceAndKeepsWhatIsThere() throws IOException {
    Home home = withEachShell("ann");
    home.setup("--yes").run().succeededQuietly();
    String flag = "-javaagent:" + home.jar();
    String theirs = "-Da='b  *' -javaagent:/opt/proxyagent.jar=log=info";
    for (String shell : SHELLS) {
      assertThat(home.env(OPTIONS, "").exported(shell, OPTIONS).strip()).as(shell).isEqualTo(flag);
      assertThat(home.exported(shell, SYSTEM)).as(shell).isEqualTo("true");
      for (String inherited : List.of(theirs, flag + " " + theirs)) {
        home.env(OPTIONS, inherited);
        assertThat(home.exported(shell, OPTIONS)).as(shell).isEqualTo(flag + " " + theirs);
      }
      home.env(OPTIONS, flag + "=log=info");
      assertThat(home.exported(shell, OPTIONS)).as(shell).isEqualTo(flag + "=log=info");
    }
    home.env(SYSTEM, "false");
    for (String shell : SHELLS) {
      assertThat(home.exported(shell, SYSTEM)).as(shell).isEqualTo("false");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"Ann O'Neil \"$x\" `y` \\[*]!#;", "j\u00fcrgen"})
  void anOddHomeFolderStillLoadsTheAgent(String name) throws IOException {
    Home home = withEachShell(name);
    home.setup("--yes").run().succeededQuietly();
    String options = home.exported("dash -l", OPTIONS);
    for (String shell : SHELLS) {
      assertThat(home.exported(shell, OPTIONS)).as(shell).isEqualTo(options);
    }
    Result java = home.shell("bash -l", JAVA + " -version").env("PROXYAGENT_LOG", "loud").run();
    assertThat(java.stderr()).contains("proxyagent: log (from the variable PROXYAGENT_LOG)");
    // In this locale a JVM aborts over a path that is not ASCII.
    home.shell("bash -l", JAVA + " -version").env("LC_ALL", "C").run().succeeded();
  }

  @Test
  void aHomeThatTheFlagCannotNameWorksWithAnotherDataFolder() throws IOException {
    Home home = new Home("a=b");
    Path data = Scratch.folder("data");
    home.setup("--yes").env("XDG_DATA_HOME", data.toString()).run().succeededQuietly();
    assertThat(home.exported("bash -l", OPTIONS))
        .isEqualTo("-javaagent:" + data + "/proxyagent/proxyagent.jar");
  }

  @ParameterizedTest
  @ValueSource(strings = {".bash_profile", ".bash_login", ".profile"})
  void bashReadsItInWhicheverFileItChooses(String file) throws IOException {
    Home home = new Home("ann").env("SHELL", "/bin/bash");
    home.write(".profile", "export JAVA_TOOL_OPTIONS=-Dhidden\n");
    home.write(file, "set -eu\nexport JAVA_TOOL_OPTIONS=-Xmx1g");
    home.setup("--yes").run().succeededQuietly();
    assertThat(home.exported("bash -l", OPTIONS)).isEqualTo("-javaagent:" + home.jar() + " -Xmx1g");
    assertThat(home.exported("bash -i", OPTIONS)).isEqualTo("-javaagent:" + home.jar());
  }

  @Test
  void zshIsAskedForItsFolderAndALaterAssignmentIsOvertaken() throws IOException {
    Home home = new Home("ann").env("SHELL", Tools.program("zsh"));
    home.write(".zshenv", "echo hello\nZDOTDIR=$HOME/.config/zsh\n");
    home.setup("--yes").run().succeededQuietly();
    assertThat(home.exported("zsh -l", OPTIONS)).isEqualTo("-javaagent:" + home.jar());

    String file = ".config/zsh/.zshrc";
    home.write(file, home.read(file) + "export JAVA_TOOL_OPTIONS=-Xmx1g\n");
    assertThat(home.setup("--yes").run().succeededQuietly()).contains("renew the line in");
    assertThat(home.exported("zsh -il", OPTIONS)).isEqualTo("-javaagent:" + home.jar() + " -Xmx1g");
  }

  @Test
  void jvmsStartAfterTheJarIsDeletedByHand() throws IOException {
    Home home = withEachShell("ann");
    home.setup("--yes").run().succeededQuietly();
    Files.delete(home.jar());
    for (String shell : SHELLS) {
      assertThat(home.exported(shell, OPTIONS)).as(shell).isEmpty();
    }
    home.env(OPTIONS, "-Da -javaagent:" + home.jar() + " -Db");
    for (String shell : List.of("dash -l", "bash -i", "zsh -i", "fish")) {
      assertThat(home.exported(shell, OPTIONS)).as(shell).isEqualTo("-Da -Db");
    }
    home.shell("bash -l", JAVA + " -version").run().succeeded();

    home.env(OPTIONS, "").command("rm", "-r", home.jar().getParent().toString()).run().succeeded();
    for (String shell : List.of("dash -l", "zsh -l", "fish -l", "tcsh")) {
      home.shell(shell, "true").run().succeededQuietly();
    }
    home.setup("--undo", "--yes").run().succeeded();
    assertThat(home.contents().values()).noneMatch(text -> text.contains("proxyagent"));
  }

  @Test
  void undoInASessionThatHasTheAgentLeavesItsJvmsWorking() throws IOException {
    Home home = new Home("ann");
    home.setup("--yes").run().succeededQuietly();
    String undo = JAVA + " -jar " + home.jar() + " setup --undo --yes";
    home.shell("bash -l", undo + " && " + JAVA + " -version").run().succeeded();
    assertThat(home.exported("bash -l", OPTIONS)).isEmpty();
    home.shell("bash -l", undo).run().succeededQuietly();
    assertThat(home.besideTheStub()).containsOnlyKeys("");
  }

  @Test
  void anUpgradeLeavesARunningJvmItsOldJar() throws Exception {
    Home home = new Home("ann");
    home.setup("--yes").run().succeededQuietly();
    String profile = home.read(".profile");
    Path newer = Home.otherJar();
    try (Origin origin = Origin.start();
        Squid squid = Squid.basic();
        App app =
            Jvm.create()
                .withoutAgent()
                .flags("-javaagent:" + home.jar())
                .proxy(squid.url())
                .open()) {
      app.call(() -> "started");
      assertThat(
              home.setup(Jvm.create(), newer, "--yes")
                  .env(OPTIONS, "-javaagent:" + home.jar())
                  .run()
                  .succeeded())
          .contains("replace " + home.jar());
      String url = origin.http("/old");
      assertThat(app.call(() -> Api.HTTP_CLIENT.get(url))).isEqualTo(Origin.HELLO);
      squid.awaitEntry("GET", url);
    }
    assertThat(home.jar()).hasSameBinaryContentAs(newer);
    assertThat(home.read(".profile")).isEqualTo(profile);
  }
}
