package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.Wine;

/** {@code setup} on the Windows JDK, under Wine. */
class SetupWindowsIT {
  private static final String USER = "HKCU\\Environment";
  private static final String MACHINE =
      "HKLM\\SYSTEM\\CurrentControlSet\\Control\\Session Manager\\Environment";
  private static final String DEBUG = "HKCU\\Software\\Wine\\Debug";
  private static final String INTERNET =
      "HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Internet Settings";
  private static final String OPTIONS = "JAVA_TOOL_OPTIONS";
  private static final String JAVA = "java " + String.join(" ", Jvm.CHEAP_FLAGS);

  private final Path data = Scratch.folder("App Data");
  private final Path jar = data.resolve("proxyagent/proxyagent.jar");

  @AfterEach
  void cleanRegistry() {
    Wine.cmd(
            "reg delete " + USER + " /f /v " + OPTIONS,
            "reg delete " + USER + " /f /v PROXYAGENT_SYSTEM",
            "reg delete \"" + MACHINE + "\" /f /v " + OPTIONS,
            "reg delete " + DEBUG + " /f")
        .run();
  }

  @Test
  void keepsTheVariableAndItsTypeAndUpgradesBesideAnOpenJar() throws Exception {
    Wine.reg("add", USER, "/v", OPTIONS, "/t", "REG_EXPAND_SZ", "/d", "-Dos=%OS%  -Dpw=hunter");
    String before = Wine.reg("query", USER);
    assertThat(setup(Jvm.agentJar(), "").exitCode()).isEqualTo(2);
    assertThat(data).isEmptyDirectory();

    assertThat(setup(Jvm.agentJar(), "--yes").succeeded()).doesNotContain("hunter");
    assertThat(jar).hasSameBinaryContentAs(Jvm.agentJar());
    assertThat(jar.resolveSibling("made-by-setup.txt")).content().doesNotContain("hunter");
    assertThat(Wine.reg("query", USER))
        .contains("REG_EXPAND_SZ    " + flag(jar) + " -Dos=%OS%  -Dpw=hunter")
        .contains("PROXYAGENT_SYSTEM    REG_SZ    true");

    Path newer = Home.otherJar();
    Path beside = data.resolve("proxyagent/2/proxyagent.jar");
    // A JVM that starts now has the installed jar open.
    try (App running = Jvm.on(Wine.jdk()).withoutAgent().open()) {
      assertThat(running.call(() -> System.getProperty("os"))).isEqualTo("Windows_NT");
      Result upgrade = setup(newer, "--yes");
      upgrade.succeeded();
      assertThat(upgrade.stderr()).contains(OPTIONS + ": " + flag(jar) + " -Dos=Windows_NT");
      assertThat(beside).hasSameBinaryContentAs(newer);
      assertThat(Wine.reg("query", USER)).contains("SZ    " + flag(beside) + " -Dos=%OS%");
      assertThat(setup(newer, "--yes").succeeded()).contains("It is set up already.");

      setup(newer, "--undo --yes").succeeded();
      assertLoadsNothing(jar);
      assertLoadsNothing(beside);
      // The agent has yet to load the classes for this from its jar.
      assertThat(running.call(() -> InetAddress.getByName("127.0.0.1").isLoopbackAddress()))
          .isTrue();
      assertThat(running.stderr()).doesNotContain("proxyagent:", "proxyagent warn");
    }
    assertThat(Wine.reg("query", USER)).isEqualTo(before);
    setup(newer, "--undo --yes").succeeded();
    assertThat(Files.size(jar)).isLessThan(4096);
    assertThat(beside).hasSameBinaryContentAs(jar);
    assertLoadsNothing(jar);
    assertThat(setup(newer, "--undo --yes").succeeded()).contains("nothing to undo");

    setup(newer, "--yes").succeeded();
    assertThat(jar).hasSameBinaryContentAs(newer);
  }

  /** The real agent would stop at this option. */
  private static void assertLoadsNothing(Path jar) {
    Jvm.on(Wine.jdk())
        .withoutAgent()
        .flags("-javaagent:" + Wine.path(jar) + "=porxy=p:1")
        .run(Api.class)
        .succeeded();
  }

  @Test
  void keepsTheMachinesVariableAndTellsExplorer() throws IOException {
    Wine.reg("add", MACHINE, "/v", OPTIONS, "/d", "-Dmachine");
    Wine.reg("add", DEBUG, "/v", "RelayInclude", "/d", "user32.SendMessageTimeoutW");
    String before = Wine.reg("query", USER);
    Path odd = Files.createDirectory(data.resolve("j\u00fcrgen=x"));

    Result result =
        Wine.program(
                "cmd",
                "/c",
                "set APPDATA=%ODD%&& set WINEDEBUG=+relay&& java -jar %JAR% setup --yes")
            .env("ODD", Wine.path(odd))
            .env("JAR", Wine.path(Jvm.agentJar()))
            .run();
    result.succeeded();
    // HWND_BROADCAST and WM_SETTINGCHANGE.
    assertThat(result.stderr()).containsPattern("SendMessageTimeoutW\\(0*ffff,0*1a,");
    assertThat(odd.resolve("proxyagent/proxyagent.jar")).exists();

    Result undo = setup(Jvm.agentJar(), "--undo --yes");
    undo.succeeded();
    assertThat(undo.stderr()).containsPattern("-javaagent:.*proxyagent.jar\"? -Dmachine");
    assertThat(Wine.reg("query", USER)).isEqualTo(before);
  }

  @Test
  void aNewJvmGetsThroughTheProxyOfTheInternetSettings() throws Exception {
    Path saved = data.resolve("saved.reg");
    Wine.reg("export", INTERNET, Wine.path(saved));
    try (Origin origin = Origin.start();
        Squid squid = Squid.open()) {
      String proxy = "127.0.0.1:" + squid.port();
      Wine.reg("delete", INTERNET, "/f");
      Wine.reg("add", INTERNET, "/v", "ProxyEnable", "/t", "REG_DWORD", "/d", "1");
      Wine.reg("add", INTERNET, "/v", "ProxyServer", "/d", proxy);
      assertThat(setup(Jvm.agentJar(), "--yes").succeeded()).contains(proxy);

      String url = origin.http("/windows");
      assertThat(Jvm.on(Wine.jdk()).withoutAgent().run(Api.class, url).succeeded())
          .contains(Origin.HELLO);
      squid.awaitEntry("GET", url);
    } finally {
      Wine.reg("delete", INTERNET, "/f");
      Wine.reg("import", Wine.path(saved));
    }
  }

  private Result setup(Path from, String options) {
    return Wine.cmd(
            "set APPDATA=" + Wine.path(data),
            JAVA + " -jar " + Wine.path(from) + " setup " + options,
            "exit %ERRORLEVEL%")
        .run();
  }

  private static String flag(Path jar) {
    return "\"-javaagent:" + Wine.path(jar) + "\"";
  }
}
