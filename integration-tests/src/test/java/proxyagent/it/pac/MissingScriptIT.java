package proxyagent.it.pac;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Machine;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.Wine;

/** {@code wpad} and {@code pac-fallback}: a script that may or may not be there. */
class MissingScriptIT {
  private static final String PARAMETERS =
      "HKLM\\SYSTEM\\CurrentControlSet\\Services\\Tcpip\\Parameters";
  private static final String[] NAMES = {
    "wpad", "wpad.corp.test", "wpad.lab.corp.test", "wpad.eu.corp.test"
  };

  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;

  private final Map<String, String> scriptsByHost = new ConcurrentHashMap<>();
  private final List<String> asked = new CopyOnWriteArrayList<>();
  private HttpServer server;

  @BeforeAll
  static void start() {
    Network.requireIsolation();
    origin = Origin.start();
    squid = Squid.open();
  }

  @BeforeEach
  void serve() throws IOException {
    squid.clearLog();
    server = HttpServer.create(Network.listenAddress(80), 0);
    server.createContext(
        "/wpad.dat",
        exchange -> {
          String host = exchange.getRequestHeaders().getFirst("Host");
          asked.add(host);
          byte[] script = scriptsByHost.getOrDefault(host, "").getBytes(UTF_8);
          exchange.sendResponseHeaders(script.length == 0 ? 404 : 200, 0);
          exchange.getResponseBody().write(script);
          exchange.close();
        });
    server.start();
  }

  @AfterEach
  void stop() {
    server.stop(0);
  }

  @Test
  void wpadFindsTheScriptOfASearchDomainAndFollowsAChangeOfNetwork() throws Exception {
    scriptsByHost.put("wpad.eu.corp.test", viaSquid());
    Path resolver = Scratch.file("resolv.conf", "nameserver 127.0.0.1\nsearch home.test\n");
    try (App app =
        Jvm.on(Machine.with("/etc/resolv.conf", resolver))
            .localNames(NAMES)
            .option("wpad", true)
            .open()) {
      assertThat(app.get(Api.URL_CONNECTION, origin.http(Network.LOCAL, "/close")))
          .isEqualTo(Origin.HELLO);
      assertThat(squid.log()).isEmpty();

      Files.writeString(
          resolver, "nameserver 127.0.0.1\nsearch none.test lab.corp.test eu.corp.test.\n");
      awaitProxied(app);
      assertThat(app.stderr())
          .hasLineCount(1)
          .contains("http://wpad.home.test/wpad.dat", "without a script");
    }
    assertThat(asked).containsExactly("wpad.lab.corp.test", "wpad.eu.corp.test");
  }

  @Test
  void wpadNeverClimbsAndWithNoScriptTheFixedProxyApplies() {
    scriptsByHost.put("wpad.corp.test", viaSquid());
    scriptsByHost.put("wpad", viaSquid());
    Jvm shell =
        Jvm.create()
            .localNames(NAMES)
            .env("LOCALDOMAIN", "lab.corp.test")
            .env("https_proxy", "http://fixed:1");

    assertThat(Scripts.tool(shell, "route", "--wpad", "true", "https://a.test/").succeeded())
        .startsWith("http://fixed:1")
        .contains("without a script");
    assertThat(asked).containsExactly("wpad.lab.corp.test");
  }

  @Test
  void wpadReadsTheSearchListOfWindows() {
    scriptsByHost.put("wpad.eu.corp.test", viaSquid());
    Jvm shell = Jvm.on(Wine.jdk()).localNames(NAMES);
    String[] route = {"route", "--wpad", "true", "https://a.test/"};
    assertThat(Scripts.tool(shell, route).stderr())
        .hasLineCount(1)
        .contains("no DNS search domain");

    Wine.reg("add", PARAMETERS, "/v", "SearchList", "/d", "lab.corp.test,eu.corp.test", "/f");
    try {
      assertThat(Scripts.tool(shell, route).succeededQuietly()).startsWith(squid.url());
    } finally {
      Wine.reg("delete", PARAMETERS, "/v", "SearchList", "/f");
    }
  }

  @Test
  void fallbackGoesDirectWithOneWarningUntilTheScriptIsBack() throws Exception {
    String pac = "http://wpad.corp.test/wpad.dat";
    String url = origin.http(Network.LOCAL, "/close");
    Jvm shell = Jvm.create().localNames(NAMES).env("PROXYAGENT_PAC", pac);
    Result refused = Scripts.tool(shell, "route", url);
    assertThat(refused.exitCode()).isNotZero();
    assertThat(refused.stderr()).contains("404", "set pac-fallback=direct");

    shell.env("PROXYAGENT_PAC_FALLBACK", "direct");
    assertThat(Scripts.tool(shell, "route", url).succeeded())
        .startsWith("DIRECT")
        .contains("404", "pac-fallback=direct");
    assertThat(Scripts.tool(shell, "doctor", url).succeeded())
        .contains("DIRECT", "404", "pac-fallback=direct");
    try (App app =
        Jvm.create().localNames(NAMES).option("pac", pac).option("pac-fallback", "direct").open()) {
      for (Api api : List.of(Api.URL_CONNECTION, Api.HTTP_CLIENT, Api.SOCKET)) {
        assertThat(app.get(api, url)).isEqualTo(Origin.HELLO);
      }
      assertThat(squid.log()).isEmpty();

      scriptsByHost.put("wpad.corp.test", viaSquid());
      awaitProxied(app);
      assertThat(app.stderr()).hasLineCount(1).contains(pac, "404", "go direct");
    }
  }

  @Test
  void fallbackDoesNotWaitOutTheConnectTimeoutForASilentServer() throws Exception {
    CountDownLatch never = new CountDownLatch(1);
    try (TcpServer silent = TcpServer.start(client -> never.await());
        App app =
            Jvm.create()
                .localNames()
                .option("pac", silent.url() + "/p.pac")
                .option("pac-fallback", "direct")
                .option("connect-timeout", 6)
                .open()) {
      assertThat(app.get(Api.URL_CONNECTION, origin.http(Network.LOCAL, "/")))
          .isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).contains("did not arrive in 3 s");
      never.countDown();
    }
  }

  private static String viaSquid() {
    return Scripts.function("return 'PROXY 127.0.0.1:" + squid.port() + "'");
  }

  private static void awaitProxied(App app) {
    String url = origin.http(Network.LOCAL, "/close");
    Child.soon()
        .until(
            () -> app.get(Api.URL_CONNECTION, url).equals(Origin.HELLO) && !squid.log().isEmpty());
    assertThat(squid.awaitEntry("GET", url).status()).isEqualTo(200);
  }
}
