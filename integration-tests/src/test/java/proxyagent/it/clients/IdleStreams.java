package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static proxyagent.it.harness.Network.REMOTE;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import proxyagent.it.clients.Lab.Kind;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Origin;

/** WebSockets and gRPC streams that are opened first and lie idle while the other cases run. */
final class IdleStreams implements AutoCloseable {
  /** Longer than any timeout that the agent has. */
  private static final Duration IDLE = Duration.ofSeconds(Long.getLong("idle.seconds", 65));

  /** Used in the children. */
  private static final Map<Integer, Conversation> BY_PORT = new ConcurrentHashMap<>();

  /** Each has a port of its own, by which Squid's log tells it from the others. */
  record Open(String name, App app, int port) {
    @Override
    public String toString() {
      return name;
    }
  }

  private final Lab lab;
  private final List<Open> streams = new ArrayList<>();
  private final List<AutoCloseable> servers = new ArrayList<>();
  private long idleSince;

  IdleStreams(Lab lab) {
    this.lab = lab;
  }

  void open(Jdk jdk, Kind kind) throws Exception {
    App app = lab.app(jdk, kind);
    String where = ", " + jdk + ", " + kind;
    Origin forOkHttp = keep(Origin.start());
    Origin forReactor = keep(Origin.start());
    for (boolean tls : List.of(false, true)) {
      String base = (tls ? "wss://" : "ws://") + REMOTE + ":";
      int first = tls ? forOkHttp.httpsPort() : forOkHttp.httpPort();
      int second = tls ? forReactor.httpsPort() : forReactor.httpPort();
      int third = keep(new Grpc(tls)).port();
      String how = (tls ? " with TLS" : " in plain text") + where;
      open(new Open("OkHttp" + how, app, first), () -> WebSockets.okHttp(base + first + "/ws"));
      open(new Open("Reactor" + how, app, second), () -> WebSockets.reactor(base + second + "/ws"));
      open(new Open("gRPC" + how, app, third), () -> Grpc.connect(REMOTE, third, tls, null));
    }
  }

  List<Open> streams() {
    return streams;
  }

  void assertStillOpenInOneTunnel(Open stream) throws Exception {
    await()
        .pollDelay(Duration.ZERO)
        .atMost(IDLE.plusMinutes(1))
        .until(() -> System.nanoTime() - idleSince > IDLE.toNanos());
    int port = stream.port();

    String answer =
        stream
            .app()
            .call(
                () -> {
                  try (Conversation conversation = BY_PORT.remove(port)) {
                    return conversation.exchange("after");
                  }
                });

    assertThat(answer).isEqualTo("after");
    assertThat(lab.withLogin.awaitEntries(1, entry -> entry.url().contains(":" + port)))
        .extracting(entry -> entry.method() + " " + entry.url() + " " + entry.status())
        .containsExactly("CONNECT " + REMOTE + ":" + port + " 200");
  }

  @Override
  public void close() throws Exception {
    for (AutoCloseable server : servers) {
      server.close();
    }
  }

  private void open(Open stream, App.Task<Conversation> connect) throws Exception {
    int port = stream.port();
    String answer =
        stream
            .app()
            .call(
                () -> {
                  BY_PORT.put(port, connect.call());
                  return BY_PORT.get(port).exchange("before");
                });
    assertThat(answer).as(stream.name()).isEqualTo("before");
    streams.add(stream);
    idleSince = System.nanoTime();
  }

  private <T extends AutoCloseable> T keep(T server) {
    servers.add(server);
    return server;
  }
}
