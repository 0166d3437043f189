package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.Socket;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.ThroughSquid;

/** The child's hosts file is a pipe that nobody writes to, so each real lookup hangs. */
class PacSilentDnsIT extends ThroughSquid {
  private static final int MAX_LOOKUPS = 64;

  /** In the child. */
  private static final List<FutureTask<Socket>> WAITING = new ArrayList<>();

  @ParameterizedTest
  @ValueSource(ints = {4, 40, 100})
  void sitesThatNeedNoLookupDoNotWait(int sites) throws Exception {
    Path hosts = Scratch.folder("silent").resolve("hosts");
    Command.of("mkfifo", hosts.toString()).run().succeeded();
    Path pac =
        PacIT.pac(
            "if (/^slow/.test(host)) isResolvable(host); return 'PROXY 127.0.0.1:%d'"
                .formatted(squid.port()));
    Jvm jvm = Jvm.create().option("pac", pac).option("dns", "proxy");
    jvm.env("PROXYAGENT_PROXY_USER", Squid.USER + ":" + Squid.PASSWORD);
    try (App app = jvm.flags("-Djdk.net.hosts.file=" + hosts).open()) {
      assertThat(app.get(Api.URL_CONNECTION, origin.http("a.test", "/"))).isEqualTo(Origin.HELLO);
      app.run(
          () -> {
            for (int i = 0; i < sites; i++) {
              String site = "slow" + i + ".test";
              FutureTask<Socket> connect = new FutureTask<>(() -> new Socket(site, 443));
              WAITING.add(connect);
              new Thread(connect).start();
            }
          });
      long hanging = Math.min(sites, MAX_LOOKUPS);
      Child.soon().until(() -> app.call(PacSilentDnsIT::lookups) == hanging);

      for (String host : List.of("a.test", "b.test")) {
        String url = origin.http(host, "/meanwhile");
        assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
        assertForwarded(url);
      }
      // None has timed out yet, so the two above did not wait for that.
      assertThat(app.call(PacSilentDnsIT::anyConnected)).isFalse();
      assertThat(app.call(PacSilentDnsIT::lookups)).isEqualTo(hanging);
    }
  }

  private static boolean anyConnected() {
    return WAITING.stream().anyMatch(FutureTask::isDone);
  }

  private static long lookups() {
    return Thread.getAllStackTraces().values().stream()
        .filter(stack -> Arrays.toString(stack).contains("systemLookup"))
        .count();
  }
}
