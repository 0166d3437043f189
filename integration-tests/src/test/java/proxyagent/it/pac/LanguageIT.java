package proxyagent.it.pac;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Machine;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;

/** Scripts mean what they mean to a browser, on Java 8's Rhino and on the newer one. */
class LanguageIT {
  /** Each fills the heap in another way, many of them within one call. */
  private static final List<String> GREEDY =
      List.of(
          "var a = []; for (;;) a.push({n: a.length})",
          "var a = []; for (;;) try { a.push('x'.repeat(1e5) + a.length) } catch (e) {}",
          "var s = 'x'; for (var i = 0; i < 29; i++) s += s; return s",
          "var m = new Map(); for (var i = 0; ; i++) m.set(i, i)",
          "var a = [1]; for (;;) a = a.concat(a)",
          "var s = 'x'.repeat(1e5); s.replace(/x/g, s)",
          "'x'.repeat(1e9)",
          "'x'.padStart(1e9)",
          "new Array(1e9).fill(0)",
          "new Array(1e8).join('xxxx')",
          "new ArrayBuffer(1e9)",
          "Array.from({length: 1e9}, () => 'x'.repeat(100))",
          "JSON.stringify(new Array(1e9))",
          "Math.max.apply(null, new Array(1e9))",
          "sortIpAddressList('1;'.repeat(5e5))",
          "String.fromCharCode(0xfdfa).repeat(2e6).normalize('NFKD')",
          "7n ** 1000000000n");

  static Stream<Jdk> rhinos() {
    return Stream.of(Jdk.of(8), Jdk.newest());
  }

  @ParameterizedTest
  @MethodSource("rhinos")
  void constLetAndPatternsMeanWhatTheyDoInV8(Jdk jdk) throws Exception {
    StringBuilder checks = new StringBuilder();
    try (var cases = LanguageIT.class.getResourceAsStream("block-scope.txt")) {
      for (String line : new String(cases.readAllBytes(), UTF_8).lines().skip(1).toList()) {
        Object[] parts = line.replace("\\n", "\n").split("\t");
        checks.append("expect('%s', function () { %s });\n".formatted(parts));
      }
    }
    String script =
        checks
            + """
        function expect(wanted, body) {
          if (String(body()) !== wanted) throw new Error(body() + " from " + body);
        }
        const PATTERNS = ["k[a-z]own.test", "(*.a.test|a.test)"];
        const FindProxyForURL = (url, host) => {
          for (const pattern of PATTERNS) if (shExpMatch(host, pattern)) return "PROXY right:1";
          return "DIRECT";
        };
        """;
    assertThat(Scripts.route(Jvm.on(jdk), script).succeededQuietly()).startsWith("http://right:1");
  }

  @Test
  void aRewrittenScriptKeepsItsLineNumbers() {
    String body = "for (const [a,\n b] of [[1, 2]])\n for (let i = 0,\n n = 1; i < n; i++)\n a = 3";
    assertThat(Scripts.route(Jvm.create(), Scripts.function(body)).stderr())
        .contains("failed at line 6: TypeError: Assignment to the constant a");
  }

  @ParameterizedTest
  @MethodSource("rhinos")
  void longAndDeepScriptsWork(Jdk jdk) {
    String script =
        "function many() {"
            + times(40_000, "var v#;")
            + "return true }"
            + times(3000, "function f#() { return f@() }")
            + "function f3000() { return true }"
            + times(30_000, "function g#() {}")
            + "var sum = "
            + times(20_000, "'d#.test;' +")
            + "'';"
            + Scripts.function(
                "if ("
                    + times(20_000, "dnsDomainIs(host, '.d#.test') ||")
                    + "false) return 'DIRECT';"
                    + times(5000, "if (host == 'd#') { const way = 'DIRECT'; return way } else ")
                    + times(2000, "if (host != 'd#') {")
                    + "return "
                    + times(5000, "host == 'd#' ? 'DIRECT' :")
                    + "(".repeat(5000)
                    + "many() && f0() && sum.endsWith('d19999.test;')"
                    + ")".repeat(5000)
                    + " && 'PROXY right:1'"
                    + "}".repeat(2000));
    assertThat(Scripts.route(Jvm.on(jdk).flags("-Xmx512m"), script).succeededQuietly())
        .startsWith("http://right:1");
  }

  @ParameterizedTest
  @MethodSource("rhinos")
  void oneRegularExpressionMayListThousandsOfDomains(Jdk jdk) {
    String script =
        "var literal = /(^|\\.)("
            + times(20_000, "site#\\.example|").replace("\n", "")
            + "last\\.example)$/; var pattern = '("
            + times(5000, "*.site#.example|").replace("\n", "")
            + "last.example)';"
            + Scripts.function(
                """
                var hosts = ['a.site1.example', 'b.site4999.example', 'last.example', 'x.example'];
                var found = hosts.map(h => literal.test(h) + ' ' + shExpMatch(h, pattern)).join();
                return found == 'true true,true true,true true,false false'
                    && literal.exec('a.site19999.example')[2] == 'site19999.example'
                    ? 'PROXY right:1' : found""");
    assertThat(Scripts.route(Jvm.on(jdk), script).succeededQuietly()).startsWith("http://right:1");
  }

  @ParameterizedTest
  @MethodSource("rhinos")
  void aGreedyScriptFailsThatAnswerAndLeavesTheHeapAlone(Jdk jdk) throws Exception {
    StringBuilder body = new StringBuilder();
    for (int i = 0; i < GREEDY.size(); i++) {
      body.append("if (host == 'greedy%d.test') { %s }\n".formatted(i, GREEDY.get(i)));
    }
    // Far more than the heap holds, but all of it garbage.
    body.append("timeRange.apply(null, new Array(1000).fill('x'.repeat(1e5)));\n");
    body.append("for (var n = 0; n < 1000; n++) 'x'.repeat(1e5);\n");
    try (Origin origin = Origin.start();
        Squid squid = Squid.open()) {
      Path pac =
          Scratch.file(
              "greedy.pac",
              Scripts.function(body + "return 'PROXY 127.0.0.1:" + squid.port() + "'"));
      try (App app =
          Jvm.on(jdk).option("pac", pac).flags("-Xmx48m", "-XX:+ExitOnOutOfMemoryError").open()) {
        for (int i = 0; i < GREEDY.size(); i++) {
          String url = origin.http("greedy" + i + ".test", "/");
          assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, url), GREEDY.get(i))
              .hasMessageContaining(pac + " needs too much memory");
        }
        assertThat(app.get(Api.URL_CONNECTION, origin.http("/"))).isEqualTo(Origin.HELLO);
      }
      assertThat(squid.awaitEntry("GET", origin.http("/")).status()).isEqualTo(200);
    }
  }

  @ParameterizedTest
  @CsvSource({"Serial,24", "Parallel,24", "G1,24", "Z,256"})
  void garbageIsNotHeldAgainstAScriptAndNoCollectionIsAskedFor(String collector, int heap) {
    Jvm small =
        Jvm.create()
            .flags(
                "-Xmx" + heap + "m",
                "-XX:-UseSerialGC",
                "-XX:+Use" + collector + "GC",
                "-Xlog:gc:stderr");
    String harmless = "for (var n = 0; n < 2000; n++) 'x'.repeat(1e5); return 'PROXY right:1'";
    Result answered = Scripts.route(small, Scripts.function(harmless));
    assertThat(answered.succeeded()).startsWith("http://right:1");
    assertThat(answered.stderr()).contains("GC(0)").doesNotContain("System.gc");

    String greedy = "var a = []; for (;;) a.push({n: a.length})";
    assertThat(Scripts.route(small, Scripts.function(greedy)).stderr())
        .contains("needs too much memory")
        .doesNotContain("System.gc");
  }

  @Test
  void aScriptThatKeepsSomethingFromEachAnswerDoesNotFillTheHeap() throws Exception {
    String[] sites = times(100, "site#.test").split("\n");
    try (Origin origin = Origin.start();
        Squid squid = Squid.builder().names(sites).start()) {
      String body =
          "kept.push(new ArrayBuffer(1e6)); return 'PROXY 127.0.0.1:" + squid.port() + "'";
      Path pac = Scratch.file("leak.pac", "var kept = [];" + Scripts.function(body));
      try (App app =
          Jvm.create().option("pac", pac).flags("-Xmx48m", "-XX:+ExitOnOutOfMemoryError").open()) {
        for (String site : sites) {
          assertThat(app.get(Api.URL_CONNECTION, origin.http(site, "/"))).isEqualTo(Origin.HELLO);
        }
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"function f(a = 1) {}", "var b = [...[1]]"})
  void whatOnlyJava8LacksIsBlamedOnIt(String newer) {
    String script = newer + ";" + Scripts.function("return 'PROXY right:1'");
    assertThat(Scripts.route(Jvm.on(Jdk.of(8)), script).stderr())
        .contains("the cause is Java 8")
        .doesNotContain("correct the script");
    assertThat(Scripts.route(Jvm.create(), script).succeededQuietly()).startsWith("http://right:1");
  }

  /** Holds so many arrays of 64 KB; with churn, it keeps replacing them for a minute at most. */
  private static void hold(int count, boolean churn) {
    Object[] held = new Object[count];
    Arrays.setAll(held, i -> new byte[65_000]);
    long end = System.nanoTime() + 60_000_000_000L;
    Thread app =
        new Thread(
            () -> {
              for (int i = 0; System.nanoTime() - end < 0; i++) {
                held[i % count] = churn ? new byte[65_000] : held[i % count];
                LockSupport.parkNanos(churn ? 100_000 : 100_000_000);
              }
            });
    app.setDaemon(true);
    app.start();
  }

  private static Jvm onG1(String heap, String body) {
    return Jvm.create()
        .option("pac", Scratch.file("a.pac", Scripts.function(body)))
        .flags("-Xmx" + heap, "-XX:-UseSerialGC", "-XX:+UseG1GC", "-XX:+ExitOnOutOfMemoryError");
  }

  @Test
  void whatTheAppAllocatesIsNotHeldAgainstAScript() throws Exception {
    try (Origin origin = Origin.start();
        Squid squid = Squid.open()) {
      String body =
          times(10_000, "if (dnsDomainIs(host, '.site#.example')) return 'DIRECT';")
              + "return 'PROXY 127.0.0.1:%d'".formatted(squid.port());
      try (App app = onG1("128m", body).open()) {
        app.run(() -> hold(600, true));
        assertThat(app.get(Api.URL_CONNECTION, origin.http("/"))).isEqualTo(Origin.HELLO);
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {300, 600})
  void largeArraysDoNotFillAHeapThatTheAppIsUsing(int held) throws Exception {
    try (App app = onG1("64m", "var a = []; for (;;) a.push(new ArrayBuffer(4e6))").open()) {
      app.run(() -> hold(held, false));
      assertThatThrownBy(() -> app.get(Api.SOCKET, "http://a.test/"))
          .hasMessageContaining("needs too much memory");
    }
  }

  @Test
  void aLargeHeapIsNotTheScriptsToFill() {
    String script = Scripts.function("var a = []; for (;;) a.push(new ArrayBuffer(1e6))");
    assertThat(Scripts.route(Jvm.create().flags("-Xmx4g"), script).stderr())
        .contains("needs too much memory: more than the limit of 128 MiB");
  }

  @ParameterizedTest
  @ValueSource(strings = {"192.168.1.5", "10.8.0.2"})
  void myIpAddressIsTheSourceOfTheDefaultRoute(String source) {
    Jdk laptop =
        Machine.withNetwork(
            """
        ip link set lo up
        ip address add 192.168.1.5/32 dev lo
        ip address add 10.8.0.2/32 dev lo
        ip route add default dev lo src\s"""
                + source);
    String script =
        Scripts.function(
            "return 'PROXY ' + myIpAddress() + '; PROXY ' + myIpAddressEx().split(';')[0] + ':81'");
    assertThat(Scripts.route(Jvm.on(laptop), script).succeededQuietly())
        .startsWith("http://" + source + ":80")
        .contains(source + ":81");
  }

  /** With # for each number, and @ for the next. */
  private static String times(int count, String line) {
    return IntStream.range(0, count)
        .mapToObj(i -> line.replace("#", "" + i).replace("@", "" + (i + 1)) + "\n")
        .collect(Collectors.joining());
  }
}
