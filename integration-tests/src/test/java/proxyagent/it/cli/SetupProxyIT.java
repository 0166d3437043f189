package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.Tools;

/** From {@code setup} to a proxy that only the system's settings name. */
class SetupProxyIT {
  private static Origin origin;
  private static Squid squid;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid = Squid.open();
  }

  @AfterAll
  static void stop() throws Exception {
    squid.close();
    origin.close();
  }

  private static Home onGnome() throws IOException {
    Tools.program("gsettings");
    Home home =
        new Home("Ann Lee").env("XDG_CURRENT_DESKTOP", "GNOME").env("GSETTINGS_BACKEND", "keyfile");
    Jvm.create().variables().forEach(home::env);
    String set = "gsettings set org.gnome.system.proxy";
    home.shell(
            "sh",
            "%1$s mode manual; %1$s.http host 127.0.0.1; %1$s.http port %2$d"
                .formatted(set, squid.port()))
        .run()
        .succeededQuietly();
    return home;
  }

  static Stream<Arguments> logins() {
    return Stream.of(Arguments.of("bash", Jdk.of(8)), Arguments.of("zsh", Jdk.newest()));
  }

  @ParameterizedTest
  @MethodSource("logins")
  void aJvmUnderALoginShellGetsThrough(String shell, Jdk jdk) throws IOException {
    Home home = onGnome().env("SHELL", Tools.program(shell));
    Map<String, String> before = home.contents();
    assertThat(home.setup(Jvm.on(jdk), Jvm.agentJar(), "--yes").run().succeededQuietly())
        .containsSubsequence("Found:", "127.0.0.1:" + squid.port(), "GNOME", "Changes:");

    String url = origin.http("/" + shell);
    Result fetched = home.shell(shell + " -l", fetch(jdk, "", url)).run();
    assertThat(fetched.succeeded()).contains(Origin.HELLO);
    assertThat(fetched.stderr()).hasLineCount(1).startsWith("Picked up JAVA_TOOL_OPTIONS");
    squid.awaitEntry("GET", url);

    home.setup(Jvm.on(jdk), Jvm.agentJar(), "--undo", "--yes").run().succeededQuietly();
    assertThat(home.besideTheStub()).isEqualTo(before);
    assertThat(home.shell(shell + " -l", fetch(jdk, "", url)).run().stderr())
        .contains("UnknownHostException");
  }

  @Test
  void theCommandsAndAJvmsOwnOptionsAgreeWithIt() throws IOException {
    Home home = onGnome();
    home.setup("--yes").run().succeededQuietly();
    String url = origin.http("/own");
    String route = "%s -jar '%s' route %s".formatted(Jdk.current().tool("java"), home.jar(), url);
    assertThat(home.shell("dash -l", route).run().succeeded())
        .contains("127.0.0.1:" + squid.port());

    String own = "-javaagent:" + Jvm.agentJar() + "=log=info";
    Result fetched = home.shell("dash -l", fetch(Jdk.current(), own, url)).run();
    assertThat(fetched.succeeded()).contains(Origin.HELLO);
    assertThat(fetched.stderr()).contains("127.0.0.1:" + squid.port());
    squid.awaitEntry("GET", url);
  }

  @Test
  void setupAndDoctorSayHowToWorkAwayFromTheSystemsScript() throws IOException {
    Home home = onGnome();
    String set = "gsettings set org.gnome.system.proxy";
    home.shell("sh", "%1$s mode auto; %1$s autoconfig-url http://office.test/a.pac".formatted(set))
        .run()
        .succeededQuietly();
    String fix = "PROXYAGENT_PAC_FALLBACK=direct";
    assertThat(home.setup("--yes").run().succeededQuietly()).contains(fix);

    String doctor =
        "%s -jar '%s' doctor %s"
            .formatted(Jdk.current().tool("java"), home.jar(), origin.http("/"));
    assertThat(home.shell("dash -l", doctor).run().stdout()).contains("export " + fix);
  }

  private static String fetch(Jdk jdk, String flag, String url) {
    return String.join(
        " ",
        jdk.tool("java"),
        String.join(" ", Jvm.CHEAP_FLAGS),
        flag,
        "-cp",
        Jvm.on(jdk).classPath(),
        Api.class.getName(),
        "URL_CONNECTION",
        url);
  }
}
