package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Tools;

/** {@code system=true} with GNOME's real gsettings, and KDE's file. */
class SystemDesktopIT extends ThroughSquid {

  @AutoClose private static Squid open;

  @BeforeAll
  static void startOpenProxy() {
    open = Squid.open();
  }

  @ParameterizedTest
  @MethodSource(Jdk.EVERY)
  void gnomesProxyServesAnApp(Jdk jdk) {
    String url = newUrl();
    Desktop.gnome().manual(open.port()).follows(Jvm.on(jdk)).run(Api.class, url).succeededQuietly();
    open.awaitEntry("GET", url);
  }

  @Test
  void gnomesLoginAndIgnoredHostsCountWithDconfInAnyLocale() throws Exception {
    String password = "pä's\"\\ @%41+";
    try (Squid strict = Squid.builder().basic("uni", password).start()) {
      Desktop gnome =
          new Desktop("GNOME", "dconf")
              .manual(strict.port())
              .set("http.use-authentication", true)
              .set("http.authentication-user", "uni")
              .set("http.authentication-password", "'p\\u00e4\\'s\"\\\\ @%41+'")
              .set("ignore-hosts", "['*." + Network.LOCAL + "', '10.0.0.0/8']");
      Jvm jvm =
          gnome.follows(Jvm.create()).env("LC_ALL", "C").localNames().trusting(TestCa.shared());

      jvm.run(Api.class, origin.http(Network.LOCAL, "/"), origin.https("/")).succeededQuietly();

      assertThat(strict.awaitEntry("CONNECT", origin.tunnelTarget()).user()).isEqualTo("uni");
      assertThat(strict.log()).noneMatch(entry -> entry.url().contains(Network.LOCAL));
    }
  }

  @Test
  void gnomesScriptServesAnAppAndIsNamedAsTheSystems() {
    Path script =
        Scratch.file(
            "a.pac",
            "function FindProxyForURL(u, h) { return 'PROXY 127.0.0.1:" + open.port() + "'; }");
    Desktop gnome = Desktop.gnome().set("mode", "auto").set("autoconfig-url", script.toUri());
    String url = newUrl();

    gnome.follows(Jvm.create()).run(Api.class, url).succeededQuietly();

    open.awaitEntry("GET", url);
    assertThat(Tool.run(gnome.follows(Jvm.create()), "route", url).succeededQuietly())
        .contains(open.url(), "the system's PAC script");
  }

  /** Three JVMs share the waiting: one is busy, one rests, and one is idle to the end. */
  @Test
  void runningJvmsFollowChangesAndAnIdleOneDoesNothing() throws Exception {
    Path runs = Scratch.file("runs", "");
    Desktop counted =
        Desktop.gnome()
            .tool(
                "gsettings", "echo >>" + runs + "; exec " + Tools.program("gsettings") + " \"$@\"");
    Desktop gnome = Desktop.gnome();
    Desktop kde =
        Desktop.kde().kioslaverc("ProxyType=1", "httpProxy=http://127.0.0.1 " + open.port());
    String url = newUrl();
    try (App idle = counted.follows(Jvm.create()).localNames().open();
        App resting = kde.follows(Jvm.create()).localNames().open();
        App busy =
            gnome
                .follows(Jvm.create())
                .localNames()
                .option("http-ports", origin.httpPort())
                .open()) {
      idle.run(() -> InetAddress.getLocalHost());
      idle.get(Api.SOCKET, origin.http("localhost", "/"));
      assertThat(runs).isEmptyFile();
      idle.get(Api.SOCKET, origin.http(Network.LOCAL, "/"));
      assertThat(resting.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
      assertThat(reaches(busy, url)).isFalse();

      kde.kioslaverc("ProxyType=1", "httpProxy=" + squid.url());
      gnome.manual(open.port());
      Child.soon().pollInterval(Duration.ofMillis(200)).until(() -> reaches(busy, url));
      gnome.set("mode", "none");
      Child.soon().pollInterval(Duration.ofMillis(200)).until(() -> !reaches(busy, url));

      assertThat(resting.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
      assertForwarded(url);
      assertThat(runs).hasContent("\n");
      assertThat(idle.stderr() + resting.stderr()).isEmpty();
    }
  }

  @Test
  void aVariableOrPropertyWinsAndWithoutTheOptionNothingIsRead() throws Exception {
    Desktop kde = Desktop.kde().kioslaverc("ProxyType=1", "httpProxy=127.0.0.1 " + open.port());
    String url = newUrl();

    kde.follows(Jvm.create()).env("http_proxy", squid.url()).run(Api.class, url).succeededQuietly();

    assertForwarded(url);
    Jvm withProperty = kde.follows(Jvm.create()).flags("-Dhttps.proxyHost=other.test");
    assertThat(Tool.run(withProperty, "route", url).succeeded())
        .startsWith("http://other.test:443");
    assertThat(kde.runs(Jvm.create()).option("log", "warn").run(Api.class, url).stderr())
        .contains("UnknownHostException");
  }

  @Test
  void aChildWithAClearedEnvironmentAsksTheSystemItself() throws Exception {
    Desktop kde = Desktop.kde().kioslaverc("ProxyType=1", "httpProxy=127.0.0.1 " + open.port());
    String url = newUrl();
    String classes = Jvm.locationOf(Api.class).toString();
    try (App parent = kde.runs(Jvm.create()).option("system", true).open()) {
      parent.get(Api.URL_CONNECTION, url);
      kde.kioslaverc("ProxyType=1", "httpProxy=" + squid.url());

      parent.run(
          () -> {
            ProcessBuilder child =
                new ProcessBuilder(
                    System.getProperty("java.home") + "/bin/java",
                    "-cp",
                    classes,
                    Api.class.getName(),
                    url);
            child.environment().clear();
            child.start().waitFor();
          });

      assertForwarded(url);
    }
  }

  @Test
  void attachAndStatusNameTheSystem() throws Exception {
    Desktop gnome = Desktop.gnome().manual(open.port());
    String url = newUrl();
    try (App app = gnome.runs(Jvm.create()).withoutAgent().open()) {
      long pid = app.call(() -> ProcessHandle.current().pid());
      Tool.run("attach", "--system", true, pid).succeeded();

      assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
      assertThat(Tool.run("status", pid).succeeded())
          .containsOnlyOnce("http proxy = " + open.url() + " (from the system: GNOME's");
      Tool.run("detach", pid).succeeded();
      assertThat(reaches(app, url)).isFalse();
    }
  }

  @Test
  void doctorPointsOutTheSystemsProxyAndThenNamesIt() throws Exception {
    Desktop kde = Desktop.kde().kioslaverc("ProxyType=1", "httpProxy=" + squid.url());

    Result without = Tool.run(kde.runs(Jvm.create()), "doctor", newUrl());
    String with = Tool.run(kde.follows(Jvm.create()), "doctor", newUrl()).succeeded();

    assertThat(without.exitCode()).isOne();
    assertThat(without.stdout())
        .contains("127.0.0.1:" + squid.port(), "export PROXYAGENT_SYSTEM=true");
    assertThat(with)
        .contains("(from the system: KDE's httpProxy in ", "the system's http proxy applies");
    assertThat(without.stdout() + with).doesNotContain(Squid.PASSWORD);
  }

  @ParameterizedTest
  @ValueSource(strings = {"echo broken >&2; exit 1", "exec sleep 60"})
  void aToolThatFailsOrHangsGivesOneWarningThatNamesIt(String script) throws Exception {
    String url = origin.http(Network.LOCAL, "/");

    Result result =
        Desktop.gnome()
            .tool("gsettings", script)
            .follows(Jvm.create())
            .localNames()
            .run(Api.class, url, url);

    assertThat(result.succeeded()).hasLineCount(2);
    assertThat(result.stderr()).hasLineCount(1).contains("gsettings", "direct");
  }

  @Test
  void theSocksVariableThatDesktopsExportServes() {
    try (Microsocks socks = Microsocks.open()) {
      Jvm.create()
          .env("all_proxy", socks.url("socks") + "/")
          .run(Api.class, newUrl())
          .succeededQuietly();
      assertThat(socks.destinations()).contains(Network.REMOTE + ":" + origin.httpPort());
    }
  }

  /** A script stands in for scutil, with an answer that was written by hand. */
  @Test
  void macOsIsAskedByScutil() throws Exception {
    Desktop mac =
        Desktop.gnome()
            .tool(
                "scutil",
                "[ $1 = --proxy ] && printf '%s\\n' '<dictionary> {' 'HTTPEnable : 1' 'HTTPPort : 81' 'HTTPProxy : p.test' }");

    Result result =
        Tool.run(mac.follows(Jvm.create()).flags("-Dos.name=Mac OS X"), "route", newUrl());

    assertThat(result.succeededQuietly()).startsWith("http://p.test:81");
  }

  private static boolean reaches(App app, String url) throws Exception {
    try {
      return app.get(Api.SOCKET, url).equals(Origin.HELLO);
    } catch (IOException direct) {
      return false;
    }
  }
}
