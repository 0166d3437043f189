package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Tools;

/** What {@code setup} does to a user's files, and when it leaves them alone. */
class SetupFilesIT {
  private static final String MARK = "# proxyagent setup";

  /** A file of each awkward kind. */
  private static Home livedIn() throws IOException {
    Home home = new Home("ann").env("SHELL", "/bin/tcsh");
    Path secret = home.write(".profile", "export https_proxy=http://ann:hunter@p.test:1");
    Files.setPosixFilePermissions(secret, PosixFilePermissions.fromString("rw-------"));
    Files.createSymbolicLink(home.path.resolve(".bash_login"), Path.of(".profile"));
    home.write("dotfiles/bashrc", "# caf\u00e9 \u00ff\u0085\r\nA=1\r\n");
    Files.createSymbolicLink(home.path.resolve(".bashrc"), Path.of("dotfiles/bashrc"));
    Files.createLink(home.path.resolve(".zshrc"), home.write("dotfiles/zshrc", "B=2\n"));
    Files.createSymbolicLink(home.path.resolve(".zprofile"), Path.of("dotfiles/absent"));
    Files.createSymbolicLink(home.path.resolve(".zlogin"), Path.of("/dev/null"));
    home.write(".config/fish/config.fish", "");
    return home;
  }

  @Test
  void aSecondRunChangesNothingAndUndoRestoresEachByte() throws IOException {
    Home home = livedIn();
    home.env("https_proxy", "http://ann:hunter@p.test:1");
    Map<String, String> before = home.contents();

    String said = home.setup("--yes").run().succeededQuietly();
    assertThat(said)
        .containsSubsequence(
            "Found:",
            "none (from the system",
            "ann:***@p.test:1",
            "goes before",
            "Changes:",
            "Picked up",
            "Done.")
        .contains("create " + home.jar(), "add a line to " + home.path.resolve(".profile"))
        .contains(".zlogin is not a plain file")
        .doesNotContain("hunter");
    assertThat(home.jar()).hasSameBinaryContentAs(Jvm.agentJar());
    Map<String, String> after = home.contents();
    for (String name : List.of(".profile", "dotfiles/bashrc", "dotfiles/zshrc", ".zshrc")) {
      assertThat(after.get(name)).startsWith(before.get(name)).containsOnlyOnce(MARK);
    }
    assertThat(after.get(".bashrc")).isEqualTo("link to dotfiles/bashrc");
    assertThat(after.get("dotfiles/absent")).contains(MARK);
    assertThat(after.values()).filteredOn(text -> text.contains("hunter")).hasSize(1);

    FileTime written = Files.getLastModifiedTime(home.jar());
    assertThat(home.setup(Jvm.create(), home.jar(), "--yes").run().succeededQuietly())
        .contains("It is set up already.");
    assertThat(home.contents()).isEqualTo(after);
    assertThat(Files.getLastModifiedTime(home.jar())).isEqualTo(written);

    home.setup(Jvm.create(), home.jar(), "--undo", "--yes").run().succeededQuietly();
    assertThat(home.besideTheStub()).isEqualTo(before);
    assertThat(home.setup("--undo", "--yes").run().succeededQuietly()).contains("nothing to undo");
  }

  @Test
  void undoKeepsLaterEditsAndNeedsNoneOfSetupsVariables() throws IOException {
    Home home = new Home("ann");
    home.write(".bashrc", "A=1");
    Map<String, String> variables =
        Map.of(
            "SHELL", "/bin/fish",
            "XDG_CONFIG_HOME", home.path + "/my config",
            "XDG_DATA_HOME", home.path + "/my data/deep");
    home.setup("--yes").env(variables).run().succeededQuietly();
    assertThat(home.path.resolve("my data/deep/proxyagent/proxyagent.jar")).exists();
    assertThat(home.read("my config/fish/config.fish")).contains(MARK);
    home.write(".bashrc", "Z=0\n" + home.read(".bashrc") + "B=2\n");
    home.write(".profile", home.read(".profile") + "C=3\n");
    home.write("my data/theirs", "");

    home.setup("--undo", "--yes").run().succeededQuietly();
    assertThat(home.read(".bashrc")).isEqualTo("Z=0\nA=1\nB=2\n");
    assertThat(home.read(".profile")).isEqualTo("C=3\n");
    assertThat(home.contents())
        .containsOnlyKeys(
            "",
            ".bashrc",
            ".profile",
            "my data",
            "my data/theirs",
            "my data/deep",
            "my data/deep/proxyagent",
            "my data/deep/proxyagent/proxyagent.jar");
  }

  @Test
  void withNoTerminalItChangesNothing() throws IOException {
    Home home = livedIn();
    Map<String, String> before = home.contents();
    Result result = home.script("echo y | \"$@\"").run();
    assertThat(result.exitCode()).isEqualTo(2);
    assertThat(result.stdout()).contains("Changes:");
    assertThat(result.stderr()).hasLineCount(1).contains("--yes");
    assertThat(home.contents()).isEqualTo(before);

    home.setup("--yes").run().succeeded();
    Map<String, String> after = home.contents();
    assertThat(home.setup("--undo").run().exitCode()).isEqualTo(2);
    assertThat(home.contents()).isEqualTo(after);
  }

  @Test
  void onATerminalItAsksFirst() throws IOException {
    Home home = livedIn();
    Map<String, String> before = home.contents();
    try (Child setup = asked(home)) {
      assertThat(home.contents()).isEqualTo(before);
      assertThat(answer(setup, "").exitCode()).isEqualTo(1);
      assertThat(home.contents()).isEqualTo(before);
    }
    try (Child setup = asked(home)) {
      answer(setup, "Y").succeeded();
      assertThat(home.read(".profile")).contains(MARK);
    }
  }

  @Test
  void aFailureHalfWayTakesBackTheStepsBeforeIt() throws IOException {
    Home home = livedIn();
    try (Child setup = asked(home)) {
      home.write(".config/fish/config.fish", "# edited while the question was open\n");
      Map<String, String> before = home.contents();
      Result result = answer(setup, "y");
      assertThat(result.exitCode()).isEqualTo(1);
      assertThat(result.stdout()).contains("changed it meanwhile", "nothing was changed");
      assertThat(home.contents()).isEqualTo(before);
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aWriteThatIsCutShortLeavesNoHalfFile(boolean hardLink) throws IOException {
    Home home = new Home("ann");
    long blocks = Files.size(Jvm.agentJar()) / 512 + 1;
    Path profile = home.write(".profile", "#".repeat((int) blocks * 512 - 20) + "\n");
    if (hardLink) {
      Files.createLink(home.path.resolve("link"), profile);
    }
    Map<String, String> before = home.contents();
    Result result = home.script("ulimit -f " + blocks + "; \"$@\" --yes").run();
    assertThat(result.exitCode()).isEqualTo(1);
    assertThat(result.stderr()).contains("cannot add a line to " + profile, "nothing was changed");
    assertThat(home.contents()).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void afterASignalASecondRunFinishes(boolean kill) throws IOException {
    Home home = livedIn();
    Map<String, String> before = home.contents();
    try (Child setup = home.setup("--yes").start()) {
      setup.awaitThat("begin", () -> Files.exists(home.jar().resolveSibling("made-by-setup.txt")));
      if (kill) {
        setup.process().destroyForcibly();
      } else {
        setup.process().destroy();
      }
      setup.finish();
    }
    // Any other signal waits for the last step.
    assertThat(home.setup("--yes").run().succeeded()).contains(kill ? "Changes" : "set up already");
    assertThat(home.read(".profile")).containsOnlyOnce(MARK);
    home.setup("--undo", "--yes").run().succeeded();
    assertThat(home.besideTheStub()).isEqualTo(before);
  }

  @Test
  void aReadOnlyProfileGetsItsLineByHand() throws IOException {
    Home home = new Home("ann");
    Path file = home.write(".bashrc", "A=1\n");
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("r--r--r--"));
    Map<String, String> before = home.contents();
    String complaint = Tool.complaint(home.setup("--yes").run(), 1);
    assertThat(complaint).contains(file + " is read-only");
    assertThat(home.contents()).isEqualTo(before);

    Files.delete(file);
    home.write(".bashrc", complaint.substring(complaint.indexOf("if [")));
    Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("r--r--r--"));
    home.setup("--yes").run().succeededQuietly();
    assertThat(home.exported("bash -i", "JAVA_TOOL_OPTIONS")).isEqualTo("-javaagent:" + home.jar());
  }

  @ParameterizedTest
  @CsvSource({
    "a=b,         LANG,             C.UTF-8, --yes,                      1, XDG_DATA_HOME",
    "j\u00fcrgen, LC_ALL,           C,       --yes,                      1, LC_ALL=C.UTF-8",
    "ann,         HOME,             /absent, --yes,                      1, set HOME",
    "ann,         PROXYAGENT_PORXY, p:1,     --yes,                      2, PROXYAGENT_PORXY",
    "ann,         LANG,             C.UTF-8, --yes --proxy-user=a:hunter, 2, stores no settings"
  })
  void refusesWhatWouldStopEachJvmOrStoreAPassword(
      String name, String variable, String value, String options, int exitCode, String expected)
      throws IOException {
    Home home = new Home(name).env(variable, value);
    assertThat(Tool.complaint(home.setup(options.split(" ")).run(), exitCode))
        .contains(expected)
        .doesNotContain("hunter");
    assertThat(home.path).isEmptyDirectory();
  }

  @Test
  void needsNoAdministrator() throws IOException {
    Home home = new Home("ann");
    Files.setPosixFilePermissions(home.path, PosixFilePermissions.fromString("rwxrwxrwx"));
    Path jar = Scratch.file("proxyagent.jar", Files.readAllBytes(Jvm.agentJar()));
    boolean root = System.getProperty("user.name").equals("root");
    home.command()
        .args(
            root
                ? List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups")
                : List.of())
        .args("sh", "-c", "umask 0; exec \"$@\"", "sh", Jdk.current().tool("java"))
        .args(Jvm.CHEAP_FLAGS)
        .args("-jar", jar.toString(), "setup", "--yes")
        .run()
        .succeededQuietly();
    assertThat(Files.getOwner(home.jar()).getName()).isNotEqualTo("root");
    assertThat(home.contents().get(".local/share/proxyagent")).isEqualTo("rwxr-xr-x");
    assertThat(home.contents().get(".local/share/proxyagent/env.sh")).startsWith("rw-r--r--");
    if (root) {
      Result sudo =
          home.setup("--yes").env("SUDO_USER", "nobody").env("HOME", home.path + "/.local").run();
      assertThat(Tool.complaint(sudo, 1)).contains("without sudo");
    }
  }

  /** Runs it on a terminal, as far as its question. */
  private static Child asked(Home home) {
    Tools.program("script");
    Child setup =
        home.script(
                "LINE=\"SHELL=$SHELL $(printf \"'%s' \" \"$@\")\"; SHELL=/bin/sh exec script -qec \"$LINE\" /dev/null")
            .start();
    setup.awaitOutput("Go ahead? [y/N]");
    return setup;
  }

  private static Result answer(Child setup, String line) {
    setup.send(line);
    setup.awaitThat("end", () -> !setup.process().isAlive());
    return setup.finish();
  }
}
