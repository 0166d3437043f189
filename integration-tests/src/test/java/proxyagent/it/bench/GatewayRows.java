package proxyagent.it.bench;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.SlowLink;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.Tools;
import proxyagent.it.login.Squids;

/** curl through {@code serve}, beside curl through cntlm, both in front of one Squid with NTLM. */
final class GatewayRows {
  /** Squid's test helper gives cntlm too little for NTLMv2. The rounds are the same. */
  private static final String CNTLM =
      """
      Username %s
      Domain CORP
      Password %s
      Auth NTLM
      Proxy 127.0.0.1:%d
      Listen 127.0.0.1:%d
      """;

  private final Stage stage;

  GatewayRows(Stage stage) {
    this.stage = stage;
  }

  void download() throws Exception {
    try (Squid squid = Squids.ntlm(Squid.builder()).start()) {
      for (String site : List.of(Stage.HTTPS, Stage.HTTP)) {
        compare("512 MiB through the gateway, from " + site, 1.1, squid.port(), 9, site + "/large");
      }
    }
  }

  void tunnels() throws Exception {
    try (Squid squid = Squids.ntlm(Squid.builder()).start();
        SlowLink link = new SlowLink(squid.port(), 20)) {
      String urls = Stage.HTTPS + "/small?[1-" + (Comparison.quick ? 20 : 200) + "]";
      String title = "200 new tunnels through the gateway, 20 ms round trip";
      compare(title, 0.8, link.port(), 3, "-H", "Connection: close", urls);
    }
  }

  private void compare(String title, double target, int proxyPort, int rounds, String... curl)
      throws IOException, InterruptedException {
    int theirs = Network.freePort();
    int ours = Network.freePort();
    Path config =
        Scratch.file("cntlm.conf", CNTLM.formatted(Squid.USER, Squid.PASSWORD, proxyPort, theirs));
    Path state = Scratch.folder("state");
    try (Child cntlm = Command.of(Tools.program("cntlm"), "-f", "-c", "" + config).start();
        Child serve =
            Command.of(Jdk.current().tool("java"), "-Xmx64m", "-jar", "" + Jvm.agentJar(), "serve")
                .args("--port", "" + ours, "--proxy", "127.0.0.1:" + proxyPort)
                .env("PROXYAGENT_PROXY_USER", Squids.DOMAIN_LOGIN)
                .env("XDG_STATE_HOME", "" + state)
                .start()) {
      cntlm.awaitPort(theirs);
      serve.awaitPort(ours);
      String token = Scratch.read(state.resolve("proxyagent/token")).strip();
      new Comparison(title, target, "cntlm", curl("127.0.0.1:" + theirs, curl))
          .with("agent", curl("any:" + token + "@127.0.0.1:" + ours, curl))
          .run(1, rounds > 3 ? 1 : 0, rounds);
    }
  }

  private Runner curl(String proxy, String... args) {
    return Runner.command(stage.curl(proxy, args));
  }
}
