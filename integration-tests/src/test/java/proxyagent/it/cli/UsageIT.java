package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TcpServer;
import tools.jackson.databind.JsonNode;

/** Help, wrong use, and {@code route}. */
class UsageIT {
  @Test
  void printsItsVersionAndItsCommands() {
    assertThat(Tool.run("--version").succeededQuietly()).matches("proxyagent \\d+\\.\\d+\\S*\n");
    assertThat(Tool.run("--help").succeededQuietly())
        .contains("  run ", "  attach ", "  detach ", "  status ", "  route ", "  doctor ");
    Result bare = Tool.run(Jvm.create());
    assertThat(bare.exitCode()).isEqualTo(2);
    assertThat(bare.stderr()).contains("Usage:");
  }

  @ParameterizedTest
  @ValueSource(strings = {"setup", "run", "attach", "detach", "status", "route", "doctor"})
  void eachCommandHasHelpWithAnExample(String command) {
    assertThat(Tool.run(command, "--help").succeededQuietly())
        .containsSubsequence("Usage:", "Example:", "proxyagent.jar " + command);
  }

  @ParameterizedTest
  @CsvSource({
    "docter a:1, did you mean doctor?",
    "route --porxy=http://u:hunter@p a:1, did you mean --proxy?",
    "route a:1 http://u:hunter@p, unexpected argument",
    "route --log --proxy=http://u:hunter@p a:1, --log needs a value",
    "route --dns porxy a:1, did you mean proxy?",
    "route example.test, a URL or HOST:PORT",
    "status, PID is missing",
    "run, COMMAND is missing"
  })
  void wrongUseGivesOneLineAndNoPassword(String words, String expected) {
    Result result = Tool.run(Jvm.create(), (Object[]) words.split(" "));
    assertThat(Tool.complaint(result, 2)).contains(expected).doesNotContain("hunter");
  }

  @Test
  void routePrintsTheWayAndTheReasonAndConnectsToNothing() throws Exception {
    try (TcpServer server = TcpServer.echo()) {
      String proxy = "127.0.0.1:" + server.port();
      Jvm shell = Jvm.create().localNames().proxy("http://ann:hunter@" + proxy);
      assertThat(Tool.run(shell, "route", "https://origin.test:9443/").succeededQuietly())
          .isEqualTo("http://" + proxy + "\nrule 4: the scheme is https, so https_proxy applies\n");
      assertThat(Tool.run(shell, "route", "origin.test:22").succeededQuietly())
          .startsWith("http://" + proxy + "\nrule 7: ");
      assertThat(Tool.run(shell, "route", Network.LOCAL + ":" + server.port()).succeededQuietly())
          .startsWith("DIRECT\nrule ");
      assertThat(server.connections()).isZero();
    }
  }

  @Test
  void routeAsksThePacScriptAndSpeaksJson() throws Exception {
    String script = "function FindProxyForURL(u, h) { return 'PROXY a.test:1; DIRECT'; }";
    Result result =
        Tool.run(
            Jvm.create().localNames(),
            "route",
            "--json",
            "--pac",
            Scratch.file("p.pac", script),
            "origin.test:443");
    JsonNode route = Tool.json(result.succeededQuietly());
    assertThat(route.get("route").asString()).isEqualTo("http://a.test:1");
    assertThat(route.get("fallbacks").values()).map(JsonNode::asString).containsExactly("DIRECT");
    assertThat(route.get("rule").asInt()).isEqualTo(5);
  }

  @Test
  void routeFailsWhereTheVariableIsMalformed() {
    Jvm shell = Jvm.create().localNames().env("https_proxy", "http://ann:hunter");
    assertThat(Tool.complaint(Tool.run(shell, "route", "https://origin.test/"), 1))
        .contains("https_proxy is malformed")
        .doesNotContain("hunter");
  }
}
