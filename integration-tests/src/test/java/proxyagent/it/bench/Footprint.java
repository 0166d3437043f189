package proxyagent.it.bench;

import static proxyagent.it.bench.Comparison.print;

import java.io.IOException;
import java.util.List;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.SlowLink;

/** What the agent holds: live heap beyond that of the same app with direct sockets, and threads. */
final class Footprint {
  private static final String COLLECTOR = "-XX:+UseSerialGC";
  private static final String ORIGIN = "://" + Network.REMOTE + ":443";
  private static final int WARM_UP = 100;
  private static final long REST_NANOS = 3_000_000_000L;

  private final Stage stage;

  Footprint(Stage stage) {
    this.stage = stage;
  }

  void openConnections() throws IOException {
    print("%nopen, idle connections (targets: 1 KiB tunnelled, 64 KiB relayed)%n");
    for (int count : Comparison.quick ? new int[] {500} : new int[] {500, 5000}) {
      long direct = hold(plain(), count)[0];
      for (String proxy : List.of(stage.squid.url(), stage.squid.tlsUrl())) {
        long[] cost = hold(stage.agent(proxy, COLLECTOR), count);
        print(
            "  %4d %-9s  %.2f KiB each, %.2f ms each to open, %d agent threads%n",
            count,
            proxy.startsWith("https") ? "relayed" : "tunnelled",
            (cost[0] - direct) / 1024.0 / count,
            cost[1] / 1e6 / count,
            cost[2]);
      }
    }
  }

  void atRest() throws IOException {
    try (Runner.Warm direct = new Runner.Warm(plain(), "heap 0 -");
        Runner.Warm agent =
            new Runner.Warm(stage.agent(stage.squid.tlsUrl(), COLLECTOR), "heap 0 -")) {
      for (String url : List.of(Stage.HTTP, Stage.HTTPS)) {
        direct.ask("short 100 " + url + "/small");
        agent.ask("short 100 " + url + "/small");
      }
      double heap = (agent.run() - direct.run()) / 1e6;
      // A spare connection, if there is one, closes in this time.
      SlowLink.delay(FarRows.REST_NANOS);
      long before = agent.ask("cpu 0 -");
      SlowLink.delay(REST_NANOS);
      double cpu = (agent.ask("cpu 0 -") - before) / 1e6;
      print("%nat rest, after http and https through a TLS proxy (targets: 8 MB, no CPU)%n");
      print("  %.1f MB of heap, %.2f ms of CPU in 3 s%n", heap, cpu);
    }
  }

  private List<String> plain() {
    return stage.java(COLLECTOR, stage.localNames());
  }

  /** Heap, time and threads for so many more connections. */
  private static long[] hold(List<String> java, int count) throws IOException {
    try (Runner.Warm app = new Runner.Warm(java, "heap 0 -")) {
      app.ask("hold " + WARM_UP + " tcp" + ORIGIN);
      long before = app.run();
      long nanos = app.ask("hold " + count + " tcp" + ORIGIN);
      return new long[] {app.run() - before, nanos, app.ask("threads 0 -")};
    }
  }
}
