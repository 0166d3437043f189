package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.UnknownHostException;
import java.time.Duration;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Wine;

/** Windows's settings and variables, under Wine. */
class SystemWindowsIT extends ThroughSquid {
  private static final String KEY =
      "\\Software\\Microsoft\\Windows\\CurrentVersion\\Internet Settings";
  private static final String POLICY = "HKLM" + KEY.replace("Software", "Software\\Policies");

  @AfterEach
  void forgetSettings() {
    Wine.cmd(
            "reg delete \"" + POLICY + "\" /f",
            "for %%v in (ProxyEnable ProxyServer ProxyOverride) do for %%r in (HKCU HKLM) do reg delete \"%%r"
                + KEY
                + "\" /v %%v /f",
            "reg delete \"HKCU" + KEY + "\\Connections\" /v DefaultConnectionSettings /f")
        .run();
  }

  @Test
  void aRunningAppFollowsTheRegistryAndKeepsItsOwnJnaProperties() throws Exception {
    set("HKCU" + KEY, "ProxyServer", "REG_SZ", "https=other.test:1;http=127.0.0.1:" + squid.port());
    set("HKCU" + KEY, "ProxyOverride", "REG_SZ", "x.test;".repeat(200) + "*cal.test;<local>");
    set("HKCU" + KEY, "ProxyEnable", "REG_DWORD", "1");
    String url = newUrl();
    Jvm jvm =
        Jvm.on(Wine.jdk())
            .localNames()
            .option("system", true)
            .env("proxyagent_Proxy_User", Squid.USER + ":" + Squid.PASSWORD)
            .flags("-Djna.nounpack=true", "-Djna.noclasspath=true");
    try (App app = jvm.open()) {
      app.get(Api.URL_CONNECTION, origin.http(Network.LOCAL, "/"));
      app.get(Api.URL_CONNECTION, url);

      assertForwarded(url);
      assertThat(squid.log()).noneMatch(entry -> entry.url().contains(Network.LOCAL));
      assertThat(app.call(() -> System.getProperty("jna.loaded"))).isNull();
      assertThat(app.stderr()).isEmpty();
      set("HKCU" + KEY, "ProxyEnable", "REG_DWORD", "0");
      Child.soon()
          .pollInterval(Duration.ofMillis(200))
          .untilAsserted(
              () ->
                  assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, url))
                      .isInstanceOf(UnknownHostException.class));
    }
  }

  @Test
  void doctorPointsOutTheMachinesProxyInLinesForPowerShellAndCmd() {
    set(POLICY, "ProxySettingsPerUser", "REG_DWORD", "0");
    set("HKLM" + KEY, "ProxyServer", "REG_SZ", "127.0.0.1:" + squid.port());
    set("HKLM" + KEY, "ProxyEnable", "REG_DWORD", "1");

    String report = Tool.run(Jvm.on(Wine.jdk()), "doctor", newUrl()).stdout();

    assertThat(report)
        .contains("127.0.0.1:" + squid.port(), "machine's Internet Settings")
        .contains("$env:PROXYAGENT_SYSTEM = 'true'", "set \"PROXYAGENT_SYSTEM=true\"")
        .doesNotContain("export ");
  }

  /** The child gets the argument's proxy, though its own variable has another spelling. */
  @Test
  void variablesHaveAnyLetterCaseAlsoForChildren() {
    String url = newUrl();
    Jvm shell = Jvm.on(Wine.jdk()).env("proxyagent_proxy", "127.0.0.1:" + Network.freePort());

    assertThat(Tool.run(shell, "route", url).succeeded()).startsWith("http://127.0.0.1:");
    Tool.run(
            shell,
            "run",
            "--proxy",
            squid.url(),
            "--",
            "java",
            "-cp",
            Jvm.locationOf(Api.class),
            Api.class.getName(),
            url)
        .succeeded();
    assertForwarded(url);
  }

  private static void set(String key, String name, String type, String value) {
    Wine.reg("add", key, "/v", name, "/t", type, "/d", value, "/f");
  }
}
