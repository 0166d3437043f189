package proxyagent.it.bench;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.stream.Stream;
import proxyagent.it.bench.Runner.Warm;
import proxyagent.it.harness.FarResolver;
import proxyagent.it.harness.FarResolver.Answer;
import proxyagent.it.harness.SlowLink;

/** The rows in which the proxy and the resolver are far away, each with three clients. */
final class FarRows {
  static final int ROUND_TRIP_MILLIS = 40;

  /** Longer than a spare connection lives, so that each round starts with none. */
  static final long REST_NANOS = 4_500_000_000L;

  private static final String SITES = " 8 https://s*.far.test/small";

  private enum Client {
    HttpURLConnection("get"),
    HttpClient("client", ByHttpClient.class.getName()),
    OkHttp("okhttp", ByOkHttp.class.getName());

    final String job;
    final String[] fetcher;

    Client(String job, String... fetcher) {
      this.job = job;
      this.fetcher = fetcher;
    }

    List<String> in(List<String> java) {
      return this == OkHttp ? Stage.withOkHttp(java) : java;
    }
  }

  private final Stage stage;

  FarRows(Stage stage) {
    this.stage = stage;
  }

  static FarResolver resolver(boolean answers) throws IOException {
    return new FarResolver(name -> answers ? new Answer(null, ROUND_TRIP_MILLIS) : Answer.NEVER);
  }

  void sites(boolean answers) throws Exception {
    String title =
        "one request each to 8 new sites 40 ms away, "
            + (answers ? "no such name" : "silent resolver");
    try (FarResolver resolver = resolver(answers);
        SlowLink link = new SlowLink(stage.squid.port(), ROUND_TRIP_MILLIS)) {
      together(
          client ->
              new Comparison(
                      title + ", " + client,
                      client == Client.OkHttp ? 1.05 : 0.86,
                      "JDK flags",
                      new Warm(client.in(stage.jdkFlags(link.port())), client.job + SITES))
                  .with("agent", agent(client, "http", link)));
      requireAsked(resolver);
    }
  }

  void tlsProxy() throws Exception {
    try (FarResolver resolver = resolver(true);
        SlowLink link = new SlowLink(stage.squid.tlsPort(), ROUND_TRIP_MILLIS)) {
      List<String> curl =
          stage.curl("https://127.0.0.1:" + link.port(), "https://s[0-7].far.test/small");
      together(
          client ->
              new Comparison(
                      "the same through a TLS proxy, " + client, 0.8, "curl", Runner.command(curl))
                  .with("agent", agent(client, "https", link)));
      requireAsked(resolver);
    }
  }

  void start() throws Exception {
    try (FarResolver resolver = resolver(false)) {
      for (Client client : Client.values()) {
        String[] args =
            Stream.concat(Stream.of(Stage.HTTPS + "/small"), Stream.of(client.fetcher))
                .toArray(String[]::new);
        new Comparison(
                "process start to first reply, silent resolver, " + client,
                1.25,
                "JDK flags",
                Runner.start(client.in(stage.jdkFlags(stage.squid.port())), args))
            .with("agent", Runner.start(client.in(stage.agent(stage.squid.url())), args))
            .run(1, 1, 31);
      }
      requireAsked(resolver);
    }
  }

  private Runner agent(Client client, String scheme, SlowLink link) {
    return new Warm(
            client.in(stage.agent(scheme + "://127.0.0.1:" + link.port())), client.job + SITES)
        .rested(REST_NANOS);
  }

  /** They mostly wait, so the three clients are measured at the same time. */
  private static void together(Function<Client, Comparison> row) throws Exception {
    ExecutorService threads = Executors.newCachedThreadPool();
    try {
      List<Callable<Void>> rows =
          Stream.of(Client.values())
              .<Callable<Void>>map(
                  client ->
                      () -> {
                        row.apply(client).run(1, 3, 5);
                        return null;
                      })
              .toList();
      for (Future<Void> result : threads.invokeAll(rows)) {
        result.get();
      }
    } finally {
      threads.shutdown();
    }
  }

  private static void requireAsked(FarResolver resolver) {
    if (resolver.asked().stream().noneMatch(name -> name.endsWith(".test"))) {
      throw new IllegalStateException("no lookup reached the benchmark's resolver");
    }
  }
}
