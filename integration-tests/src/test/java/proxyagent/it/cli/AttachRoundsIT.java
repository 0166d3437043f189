package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.ToIntFunction;
import javax.management.ObjectName;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;

/** Attaches and detaches over and over, while the app keeps making requests. */
class AttachRoundsIT {
  private static final int ROUNDS = 50;
  private static final int MAX_REQUESTS = 100_000;

  // The target's state.
  private static final AtomicInteger REQUESTS = new AtomicInteger();
  private static volatile boolean loading;

  @Test
  void fiftyRoundsLoseNoRequestAndLeakNothing() throws Exception {
    try (Origin origin = Origin.start();
        Squid squid = Squid.basic();
        App tool = Jvm.create().withoutAgent().classPath(Jvm.agentJar()).open();
        App app =
            Jvm.on(Jdk.newest()).withoutAgent().localNames().trusting(TestCa.shared()).open()) {
      // The first rounds open what the JDK keeps for good, such as the jar and the attach socket.
      underLoad(2, tool, app, origin, squid);
      Child.soon().until(() -> app.call(AttachIT::agentThreads), List::isEmpty);
      assertThat(app.call(AttachRoundsIT::agentLoaders)).isOne();
      int descriptors = app.call(AttachRoundsIT::descriptors);

      squid.clearLog();
      underLoad(ROUNDS, tool, app, origin, squid);
      Child.soon().until(() -> app.call(AttachIT::agentThreads), List::isEmpty);
      Child.soon().until(() -> app.call(AttachRoundsIT::descriptors), now -> now <= descriptors);
      assertThat(app.call(AttachRoundsIT::agentLoaders)).isOne();
      assertThat(origin.requests()).hasSize(app.call(() -> REQUESTS.get()));
      assertThat(squid.log()).hasSizeBetween(ROUNDS, origin.requests().size() - ROUNDS);
      assertThat(app.stderr()).doesNotContain("proxyagent warn", "Exception");
    }
  }

  private static void underLoad(int rounds, App tool, App app, Origin origin, Squid squid)
      throws Exception {
    String http = origin.http(Network.LOCAL, "/");
    String https = origin.https(Network.LOCAL, "/");
    String pid = String.valueOf(app.child().pid());
    app.run(() -> loading = true);
    List<Callable<Integer>> load = new ArrayList<>();
    load.add(app.submit(() -> request(Api.URL_CONNECTION, http)));
    load.add(app.submit(() -> request(Api.URL_CONNECTION, https)));
    load.add(app.submit(() -> request(Api.NON_BLOCKING_CHANNEL, http)));
    for (int round = 0; round < rounds; round++) {
      String[] attach = {
        "attach", pid,
        "--proxy", round % 2 == 0 ? squid.url() : squid.tlsUrl(),
        "--cacert", TestCa.shared().pem().toString(),
        "--http-ports", String.valueOf(origin.httpPort()),
        "--proxy-local", String.valueOf(!Network.isolated())
      };
      for (String[] command : List.of(attach, new String[] {"detach", pid})) {
        assertThat(tool.call(() -> runTool(command))).as(tool.stderr()).isZero();
        // More than were in flight, so that at least one began under the new settings.
        int before = origin.requests().size();
        Child.soon().until(() -> origin.requests().size() > before + load.size());
      }
    }
    app.run(() -> loading = false);
    for (Callable<Integer> requests : load) {
      assertThat(requests.call()).isPositive();
    }
  }

  /** Runs the packaged tool without its final exit, which saves a hundred JVM starts. */
  @SuppressWarnings("unchecked")
  private static int runTool(String[] args) throws Exception {
    Method create =
        Class.forName("proxyagent.start.Agent").getDeclaredMethod("create", String.class);
    create.setAccessible(true);
    return ((ToIntFunction<String[]>) create.invoke(null, "proxyagent.cli.Main")).applyAsInt(args);
  }

  private static int request(Api api, String url) throws Exception {
    int count = 0;
    for (; loading && count < MAX_REQUESTS; count++) {
      assertThat(api.get(url)).isEqualTo(Origin.HELLO);
      REQUESTS.incrementAndGet();
      // Paced, or the load would starve the attaching on a small machine.
      Thread.sleep(10);
    }
    return count;
  }

  private static int descriptors() {
    return new File("/dev/fd").list().length;
  }

  private static long agentLoaders() throws Exception {
    Object table =
        ManagementFactory.getPlatformMBeanServer()
            .invoke(
                new ObjectName("com.sun.management:type=DiagnosticCommand"),
                "vmClassloaderStats",
                null,
                null);
    return table.toString().lines().filter(line -> line.endsWith(".AgentLoader")).count();
  }
}
