package proxyagent.it.bench;

import static java.util.stream.Collectors.joining;
import static proxyagent.it.bench.Stage.HTTP;
import static proxyagent.it.bench.Stage.HTTPS;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import proxyagent.it.bench.Runner.Warm;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.SlowLink;

/** The benchmark behind {@code scripts/bench}; docs/performance.md has the method. */
public final class Bench {
  private static final String FLAGS = "JDK flags";

  /** The baseline once more: how far it is from 1 shows what the row can resolve. */
  private static final String CONTROL = "control";

  private static final String CLOSE = "Connection: close";
  private static final int ROUND_TRIP_MILLIS = 20;

  private final Stage stage;
  private final String proxy;
  private final int port;

  private interface Row {
    void run() throws Exception;
  }

  private Bench(Stage stage) {
    this.stage = stage;
    this.proxy = stage.squid.url();
    this.port = stage.squid.port();
  }

  public static void main(String[] args) throws Exception {
    List<String> names = new ArrayList<>(List.of(args));
    Comparison.quick = names.remove("--quick");
    Comparison.all = names.remove("--all");
    Network.requireIsolation();
    try (Stage stage = new Stage()) {
      Map<String, Row> rows = new Bench(stage).rows();
      if (!rows.keySet().containsAll(names)) {
        throw new IllegalArgumentException("the rows are " + rows.keySet());
      }
      Comparison.print(
          "Java %s, %d cores. Median ratio to the first line, with its quartiles.%n",
          Runtime.version(), Runtime.getRuntime().availableProcessors());
      for (String name : names.isEmpty() ? rows.keySet() : names) {
        rows.get(name).run();
      }
    }
  }

  private Map<String, Row> rows() {
    Map<String, Row> rows = new LinkedHashMap<>();
    rows.put("start", this::start);
    rows.put("start-jdks", this::startOnOtherJdks);
    rows.put("start-one-core", this::startOnOneCore);
    rows.put("javac", this::javac);
    rows.put("unconfigured", this::unconfigured);
    rows.put("download", this::download);
    rows.put("download-fresh", this::downloadInAFreshJvm);
    rows.put("connections", this::connections);
    rows.put("requests", this::requests);
    rows.put("latency", this::latency);
    rows.put("tls-in-tls", this::tlsInTls);
    FarRows far = new FarRows(stage);
    rows.put("sites", () -> far.sites(true));
    rows.put("sites-silent", () -> far.sites(false));
    rows.put("start-silent", far::start);
    rows.put("far-tls", far::tlsProxy);
    rows.put("maven", new MavenRow(stage)::run);
    rows.put("gateway-download", new GatewayRows(stage)::download);
    rows.put("gateway-tunnels", new GatewayRows(stage)::tunnels);
    rows.put("direct", this::direct);
    rows.put("open", new Footprint(stage)::openConnections);
    rows.put("rest", new Footprint(stage)::atRest);
    return rows;
  }

  private void start() throws Exception {
    String url = HTTPS + "/small";
    List<String> withEmptyAgent = stage.jdkFlags(port);
    withEmptyAgent.add(EmptyAgent.flag());
    List<String> withTransformer = stage.jdkFlags(port);
    withTransformer.add(EmptyAgent.flag() + "=listen");
    new Comparison(
            "process start to first HTTPS reply",
            1.12,
            FLAGS,
            Runner.start(stage.jdkFlags(port), url))
        .with("agent", Runner.start(stage.agent(proxy), url))
        .with("empty agent", Runner.start(withEmptyAgent, url))
        .with("empty transformer", Runner.start(withTransformer, url))
        .with("proxychains", Runner.start(stage.proxychains(port), url))
        .with("curl", Runner.command(stage.curl(proxy, url)))
        .run(1, 1, 81);
  }

  private void startOnOtherJdks() throws Exception {
    String url = HTTPS + "/small";
    for (Jdk jdk : Jdk.every()) {
      if (jdk.version() != Jdk.current().version()) {
        new Comparison(
                "process start to first HTTPS reply, " + jdk,
                1.25,
                FLAGS,
                Runner.start(Stage.on(jdk, stage.jdkFlags(port)), url))
            .with("agent", Runner.start(Stage.on(jdk, stage.agent(proxy)), url))
            .run(1, 1, 41);
      }
    }
  }

  private void startOnOneCore() throws Exception {
    String url = HTTPS + "/small";
    new Comparison(
            "process start to first HTTPS reply, on one core",
            0,
            FLAGS,
            Runner.start(Stage.onOneCore(stage.jdkFlags(port)), url))
        .with("agent", Runner.start(Stage.onOneCore(stage.agent(proxy)), url))
        .run(1, 1, 41);
  }

  /** A JVM that has the agent and a proxy, but never connects. */
  private void javac() throws Exception {
    Path source = Scratch.file("Small.java", "class Small { int twice(int n) { return 2 * n; } }");
    String empty = "-J" + EmptyAgent.flag();
    new Comparison("javac on one small file", 1.08, "no agent", javac(source))
        .with("agent", javac(source, "-J-javaagent:" + Jvm.agentJar()))
        .with("empty agent", javac(source, empty))
        .with("empty transformer", javac(source, empty + "=listen"))
        .run(1, 1, 81);
  }

  private Runner javac(Path source, String... flags) {
    List<String> words =
        new ArrayList<>(List.of("env", "http_proxy=" + proxy, "https_proxy=" + proxy));
    words.add(Jdk.current().tool("javac"));
    words.addAll(List.of(flags));
    words.add(source.toString());
    return Runner.command(words);
  }

  private void unconfigured() throws Exception {
    Runner empty = Runner.start(stage.java(EmptyAgent.flag()));
    new Comparison("start with no proxy configured", 1.10, "empty agent", empty)
        .with("agent", Runner.start(stage.java("-javaagent:" + Jvm.agentJar())))
        .run(1, 1, 81);
  }

  private void download() throws Exception {
    String url = HTTPS + "/large";
    compare("512 MiB HTTPS download through a tunnel", 1.05, "get 1 " + url, port)
        .with(CONTROL, new Warm(stage.jdkFlags(port), "get 1 " + url))
        .with("curl", Runner.command(stage.curl(proxy, url)))
        .run(3, 3, 6);
  }

  private void downloadInAFreshJvm() throws Exception {
    new Comparison("128 MiB twice in a fresh JVM", 1.05, FLAGS, fresh(stage.jdkFlags(port)))
        .with("agent", fresh(stage.agent(proxy)))
        .with(CONTROL, fresh(stage.jdkFlags(port)))
        .run(1, 0, 21);
  }

  /** The first reply is not timed, since the start rows have that. */
  private static Runner fresh(List<String> java) {
    return () -> {
      try (Warm jvm = new Warm(java, "get 2 " + HTTPS + "/medium")) {
        jvm.ask("get 1 " + HTTPS + "/small");
        return jvm.run();
      }
    };
  }

  private void connections() throws Exception {
    String url = HTTPS + "/small";
    connections(
            "25 new HTTPS connections, one after another",
            "short 25 " + url,
            stage.curl(proxy, "-H", CLOSE, times(25, url)))
        .run(3, 240, 60);
    connections(
            "128 new HTTPS connections, 64 at once",
            "parallel 128 " + url,
            stage.curl(proxy, "-H", CLOSE, "-Z", "--parallel-max", "64", times(128, url)))
        .run(3, 48, 24);
  }

  private Comparison connections(String title, String job, List<String> curl) {
    return compare(title, 1.05, job, port)
        .with(CONTROL, new Warm(stage.jdkFlags(port), job))
        .with("curl", Runner.command(curl));
  }

  private void requests() throws Exception {
    String url = HTTP + "/small";
    compare("500 plain-HTTP requests kept alive, blocking", 1.2, "get 500 " + url, port)
        .with("curl", Runner.command(stage.curl(proxy, times(500, url))))
        .run(3, 40, 25);
    compare("250 plain-HTTP requests kept alive, HttpClient", 1.10, "client 250 " + url, port)
        .run(3, 80, 25);
  }

  private void latency() throws Exception {
    String url = HTTP + "/small";
    try (SlowLink link = new SlowLink(port, ROUND_TRIP_MILLIS)) {
      List<String> curl = stage.curl(local(link.port()), "-H", CLOSE, times(10, url));
      compare(
              "10 short plain-HTTP connections, 20 ms round trip",
              0.7,
              "short 10 " + url,
              link.port())
          .with("curl", Runner.command(curl))
          .run(1, 2, 7);
    }
  }

  private void tlsInTls() throws Exception {
    String url = HTTPS + "/large";
    String tls = stage.squid.tlsUrl();
    new Comparison(
            "512 MiB download by TLS-in-TLS", 1.3, "curl", Runner.command(stage.curl(tls, url)))
        .with("agent", new Warm(stage.agent(tls), "get 1 " + url))
        .run(3, 2, 4);
  }

  private void direct() throws Exception {
    String target = " tcp://" + Network.LOCAL + ":" + Stage.OTHER_PORT;
    List<String> longList = stage.agent(proxy, stage.localNames());
    longList.add(
        1,
        IntStream.range(0, 10_000)
            .mapToObj(i -> i + ".test")
            .collect(joining(",", "no_proxy=", "")));
    direct("200 direct connections, each with its lookup", 1.03, "connect 200" + target)
        .with("agent, long no_proxy", new Warm(longList, "connect 200" + target))
        .run(4, 150, 80);
    direct("200,000 cached lookups", 1.03, "lookup 200000" + target).run(4, 40, 30);
    direct("200 uncached lookups", 1.03, "lookup 200" + target, "-Dsun.net.inetaddr.ttl=0")
        .run(4, 300, 60);
  }

  private Comparison direct(String title, double target, String job, String... flags) {
    List<String> plain = stage.java(flags);
    List<String> agent = stage.agent(proxy, flags);
    plain.add(stage.localNames());
    agent.add(stage.localNames());
    return new Comparison(title, target, "no agent", new Warm(plain, job))
        .with("agent", new Warm(agent, job))
        .with(CONTROL, new Warm(plain, job));
  }

  private Comparison compare(String title, double target, String job, int proxyPort) {
    return new Comparison(title, target, FLAGS, new Warm(stage.jdkFlags(proxyPort), job))
        .with("agent", new Warm(stage.agent(local(proxyPort)), job))
        .with("proxychains", new Warm(stage.proxychains(proxyPort), job));
  }

  private static String local(int port) {
    return "http://127.0.0.1:" + port;
  }

  /** curl's way to repeat a URL. */
  private static String times(int count, String url) {
    return url + "?[1-" + count + "]";
  }
}
