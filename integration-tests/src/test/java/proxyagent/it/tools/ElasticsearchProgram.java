package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TestCa;
import proxyagent.it.tools.Proxies.Form;

/** Elasticsearch, whose entitlements deny the agent's calls. A node is its own remote cluster. */
class ElasticsearchProgram {
  private static final String PLAIN =
      "ES_JAVA_OPTS=\"$ES_JAVA_OPTS -javaagent:/opt/proxyagent.jar\" bin/elasticsearch";
  private static final String CONFIG =
      """
      discovery.type: single-node
      xpack.security.enabled: false
      cluster.routing.allocation.disk.threshold_enabled: false
      http.port: %d
      transport.host: %s
      transport.port: %d
      cluster.remote.far.mode: proxy
      cluster.remote.far.proxy_socket_connections: 1
      cluster.remote.far.proxy_address: %s:%3$d
      """;

  @AutoClose private static Proxies proxies;

  private final int httpPort = Network.freePort();
  private final int port = Network.freePort();
  private Path home;

  @BeforeAll
  static void startProxies() {
    Network.requireIsolation();
    proxies = new Proxies();
  }

  /** It refuses to run as root, and another user may not reach the build's files. */
  @BeforeEach
  void install() throws IOException {
    home = Scratch.folder("elasticsearch");
    Command.of("cp", "-r", Programs.path("elasticsearch/elasticsearch-8.19.4") + "/.", home + "/")
        .run()
        .succeeded();
    Files.copy(Jvm.agentJar(), home.resolve("proxyagent.jar"));
    Files.copy(TestCa.shared().pem(), home.resolve("corporate-ca.pem"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"PROXYAGENT_CACERT", "SSL_CERT_FILE"})
  void rootsThatItMayNotReadGiveOneWarning(String variable) throws Exception {
    try (Child node = start(PLAIN, Network.address(), Map.of(variable, ca()))) {
      awaitConnected(node);
      assertWarnedOnce(node);
    }
  }

  @Test
  void withoutTheRecipeAProxiedClusterFailsWithOneWarning() throws Exception {
    try (Child node = start(PLAIN, Network.REMOTE, Map.of("all_proxy", proxies.use(Form.BASIC)))) {
      assertThat(remoteClusters()).contains("\"connected\":false");
      assertWarnedOnce(node);
    }
  }

  @Test
  void withoutTheRecipeADirectClusterWorks() throws Exception {
    try (Child node =
        start(PLAIN, Network.address(), Map.of("https_proxy", proxies.use(Form.BASIC)))) {
      awaitConnected(node);
      assertWarnedOnce(node);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"BASIC", "TLS"})
  void theRecipeProxiesARemoteCluster(Form form) throws Exception {
    Map<String, String> settings = Map.of("all_proxy", proxies.use(form), "SSL_CERT_FILE", ca());
    try (Child node = start(recipe(), Network.REMOTE, settings)) {
      awaitConnected(node);
      assertThat(node.stdout() + node.stderr()).doesNotContain("Not entitled", "proxyagent warn");
    }
    proxies.assertTunnelled(form, Network.REMOTE + ":" + port, 1);
  }

  @Test
  void theRecipeRunsAPacScript() throws Exception {
    String proxy = proxies.use(Form.BASIC);
    URI url = URI.create(proxy);
    String script = "function FindProxyForURL(url, host) { return 'PROXY localhost:%d'; }";
    Path pac = Files.writeString(home.resolve("config/proxy.pac"), script.formatted(url.getPort()));
    Map<String, String> settings =
        Map.of("PROXYAGENT_PAC", pac.toString(), "PROXYAGENT_PROXY_USER", url.getUserInfo());
    try (Child node = start(recipe(), Network.REMOTE, settings)) {
      awaitConnected(node);
      assertThat(node.stdout()).doesNotContain("Not entitled");
    }
    proxies.assertTunnelled(Form.BASIC, Network.REMOTE + ":" + port, 1);
  }

  @Test
  void thePolicyStillDecidesForTheModule() throws Exception {
    String script = recipe().replace("- manage_threads", "");
    try (Child node = start(script, Network.REMOTE, Map.of("all_proxy", proxies.use(Form.BASIC)))) {
      assertThat(remoteClusters()).contains("\"connected\":false");
      assertWarnedOnce(node);
      assertThat(node.stderr()).contains("module [proxyagent]", "manage_threads");
    }
  }

  private static String recipe() throws IOException {
    String page = Files.readString(Path.of("../docs/recipes.md"));
    int from = page.indexOf("```sh", page.indexOf("## Elasticsearch")) + "```sh".length();
    return page.substring(from, page.indexOf("```", from));
  }

  private String ca() {
    return home.resolve("corporate-ca.pem").toString();
  }

  private Child start(String script, String remote, Map<String, String> settings)
      throws IOException {
    Files.writeString(
        home.resolve("config/elasticsearch.yml"),
        CONFIG.formatted(httpPort, Network.address(), port, remote));
    Command.of("chmod", "-R", "a+rwX", home.toString()).run().succeeded();
    List<String> user =
        System.getProperty("user.name").equals("root")
            ? List.of("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups")
            : List.of();
    Child node =
        Command.of()
            .args(user)
            .args("sh", "-ec", script.replace("/opt/", home + "/"))
            .env(settings)
            .env("ES_JAVA_HOME", Jdk.of(25).home().toString())
            .env("ES_JAVA_OPTS", "-Xms256m -Xmx256m -XX:TieredStopAtLevel=1")
            .env("ES_TMPDIR", home.resolve("logs").toString())
            .in(home)
            .timeout(Duration.ofSeconds(90))
            .start();
    node.awaitOutput("] started {");
    return node;
  }

  /** A node cannot reach itself while it starts; a search makes it try again. */
  private String remoteClusters() throws Exception {
    Api.HTTP_CLIENT.get("http://127.0.0.1:" + httpPort + "/far:*/_search");
    return Api.HTTP_CLIENT.get("http://127.0.0.1:" + httpPort + "/_remote/info");
  }

  private void awaitConnected(Child node) {
    node.awaitThat("connect", () -> remoteClusters().contains("\"connected\":true"));
  }

  private static void assertWarnedOnce(Child node) {
    node.awaitThat("warn", () -> node.stderr().contains("proxyagent warn"));
    assertThat(node.stderr())
        .containsOnlyOnce("proxyagent warn")
        .contains("forbids the agent's own calls", "recipe for Elasticsearch");
  }
}
