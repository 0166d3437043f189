package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.OutputStream;
import java.time.Duration;
import java.util.stream.Stream;
import org.eclipse.jetty.io.Content;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.faults.SoakLoad.Levels;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Serve;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;

/**
 * Mixed requests through a Squid whose connections are cut at random. The full form is {@code
 * -Dsoak.requests=100000}, of which each kind of thread sends half.
 */
class SoakIT {
  private static final int REQUESTS = Integer.getInteger("soak.requests", 4000) / 2;
  private static final int ROUND = 1000;

  /** The loop, the workers and the relays, at their most. */
  private static final int AGENT_THREADS = 9;

  /** Above the heap after the first round; a leak of one small buffer a request is far more. */
  private static final long HEAP_SLACK = 2 << 20;

  @ParameterizedTest(name = "virtual threads: {0}")
  @ValueSource(booleans = {false, true})
  void everyReplyIsRightAndNothingLeaks(boolean virtual) throws Exception {
    Tools.require(new File("/proc/self/fd").exists(), "descriptors are counted in /proc");
    Jdk jdk = virtual ? Jdk.newest() : Jdk.current();
    Tools.require(!virtual || jdk.version() >= 21, "virtual threads need a JDK 21 or newer");
    try (Origin origin = serving();
        Origin other = serving();
        Squid squid = Squid.basic();
        Cutter plain = new Cutter(squid.port());
        Cutter tls = new Cutter(squid.tlsPort());
        App app = child(jdk, virtual, origin, plain, tls).open()) {
      var sites = new SoakLoad.Sites(origin.http(""), origin.https(""), other.http(""));
      Levels idle = app.call(SoakLoad::levels);
      Levels warm = null;
      int failures = 0;
      for (int start = 0; start < REQUESTS; start += ROUND) {
        int from = start;
        failures += app.call(() -> SoakLoad.run(sites, from, from + ROUND, virtual));
        assertNoPostCameTwice(origin, other);
        warm = warm == null ? app.call(SoakLoad::levels) : warm;
      }

      int cuts = plain.cuts() + tls.cuts();
      assertThat(failures).as("failures, from %d cuts", cuts).isBetween(1, cuts);
      Levels end = awaitRest(app, idle);
      assertThat(end.descriptors() - end.sockets())
          .isLessThanOrEqualTo(warm.descriptors() - warm.sockets());
      assertThat(end.agentThreads()).isBetween(1L, (long) AGENT_THREADS);
      assertThat(end.heapBytes()).isLessThan(warm.heapBytes() + HEAP_SLACK);
      assertThat(app.stderr()).doesNotContain("internal error", "\tat ");
      System.out.printf("%s: %d cuts, %d failures; %s, then %s%n", jdk, cuts, failures, warm, end);
    }
  }

  @Test
  void theSameThroughTheGateway() throws Exception {
    Tools.require(new File("/proc/self/fd").exists(), "descriptors are counted in /proc");
    Jdk jdk = Jdk.current();
    try (Origin origin = serving();
        Origin other = serving();
        Squid squid = Squid.basic();
        Cutter plain = new Cutter(squid.port());
        Cutter tls = new Cutter(squid.tlsPort());
        Serve gateway = new Serve(child(jdk, false, origin, plain, tls))) {
      var sites = new SoakLoad.Sites(origin.http(""), origin.https(""), other.http(""));
      long idle = SoakLoad.socketsOf(gateway.child().pid());
      int failures = 0;
      try (App app = child(jdk, false, origin, plain, tls).proxy(gateway.url()).open()) {
        for (int start = 0; start < REQUESTS; start += ROUND) {
          int from = start;
          failures += app.call(() -> SoakLoad.run(sites, from, from + ROUND, false));
          assertNoPostCameTwice(origin, other);
        }
      }
      int cuts = plain.cuts() + tls.cuts();
      assertThat(failures).as("failures, from %d cuts", cuts).isBetween(1, cuts);
      Child.soon().until(() -> SoakLoad.socketsOf(gateway.child().pid()) <= idle);
      assertThat(gateway.child().process().isAlive()).isTrue();
      assertThat(gateway.child().stderr()).doesNotContain("internal error", "\tat ");
    }
  }

  /** The origin is within direct reach, and the list ends in DIRECT. */
  @Test
  void troublesOfTheJvmLeaveNoTrace() throws Exception {
    Network.requireIsolation();
    try (Origin origin = serving();
        Origin other = serving();
        Squid squid = Squid.basic();
        App app =
            Jvm.create()
                .option("proxy", squid.tlsUrl() + " DIRECT")
                .option("http-ports", origin.httpPort())
                .option("https-ports", other.httpPort())
                .trusting(TestCa.shared())
                .flags("-Xmx48m")
                .timeout(Duration.ofMinutes(5))
                .open()) {
      String http = origin.http(Network.address(), "");
      String tunnelled = other.http(Network.address(), "");
      Troubles.limitDescriptors(app);
      for (int round = 0; round < Math.max(1, REQUESTS / 5000); round++) {
        assertThat(app.call(() -> SoakLoad.bySockets(http, tunnelled))).isZero();
        app.call(() -> Troubles.withDescriptors(12, () -> SoakLoad.bySockets(http, tunnelled)));

        var stopped = app.submit(() -> SoakLoad.bySockets(http, tunnelled));
        Troubles.suspend(app, Duration.ofSeconds(2), () -> {});
        assertThat(stopped.call()).isZero();

        app.run(() -> SoakLoad.onAFullHeap(http, tunnelled));
        assertThat(app.call(() -> SoakLoad.bySockets(http, tunnelled))).isZero();
        assertThat(origin.requests()).isNotEmpty().allMatch(r -> r.headers().containsKey("via"));
        assertNoPostCameTwice(origin, other);
      }
      assertThat(app.stderr()).doesNotContain("internal error");
    }
  }

  /** Between them, the two runs put both ways of proxying on both kinds of proxy. */
  private static Jvm child(Jdk jdk, boolean virtual, Origin origin, Cutter plain, Cutter tls) {
    String login = Squid.USER + ":" + Squid.PASSWORD;
    return Jvm.on(jdk)
        .env(
            virtual ? "https_proxy" : "http_proxy",
            "http://" + login + "@127.0.0.1:" + plain.port())
        .env(
            virtual ? "http_proxy" : "https_proxy", "https://" + login + "@localhost:" + tls.port())
        .option("http-ports", origin.httpPort())
        .trusting(TestCa.shared())
        .flags("-Xmx64m", "-XX:+ExitOnOutOfMemoryError", "-XX:SoftRefLRUPolicyMSPerMB=0")
        .flags("-Djdk.httpclient.keepalive.timeout=2")
        .timeout(Duration.ofMinutes(5));
  }

  /** Waits for the pools to let go. Left are the relay's listener and one of the JDK's own. */
  private static Levels awaitRest(App app, Levels idle) {
    return Child.soon()
        .pollInterval(Duration.ofSeconds(1))
        .until(() -> app.call(SoakLoad::levels), now -> now.sockets() <= idle.sockets() + 2);
  }

  private static void assertNoPostCameTwice(Origin... origins) {
    assertThat(Stream.of(origins).flatMap(origin -> origin.requests().stream()))
        .filteredOn(request -> request.method().equals("POST"))
        .extracting(Origin.Received::target)
        .isNotEmpty()
        .doesNotHaveDuplicates();
    Stream.of(origins).forEach(Origin::clear);
  }

  private static Origin serving() {
    Origin origin = Origin.start();
    origin.handle(
        "/soak",
        (request, response, done) -> {
          try (OutputStream out = Content.Sink.asOutputStream(response)) {
            out.write(SoakLoad.body(Integer.parseInt(request.getHttpURI().getQuery())));
          }
          done.succeeded();
          return true;
        });
    return origin;
  }
}
