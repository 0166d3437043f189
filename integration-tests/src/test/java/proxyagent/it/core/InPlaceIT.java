package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** A blocking socket's requests pass between its own thread and the relay; it must not notice. */
class InPlaceIT {
  private static final int ROUNDS = 300;

  private static Origin origin;
  private static Squid squid;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid = Squid.basic();
  }

  @AfterAll
  static void stop() throws Exception {
    squid.close();
    origin.close();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void everyMixOfHabitsGetsItsOwnReplies(Jdk jdk) throws Exception {
    int port = origin.httpPort();
    squid.clearLog();
    try (App app = Jvm.on(jdk).proxy(squid.url()).option("http-ports", port).open()) {
      int sent =
          app.call(
              () -> {
                Random random = new Random(7);
                int count = 0;
                // Ten sockets, since one that stalls often is left to the relay for good.
                for (int i = 0; i < 10; i++) {
                  try (Peer server = new Peer(new Socket(Network.REMOTE, port))) {
                    for (int round = 0; round < ROUNDS / 10; round++) {
                      count += round(server, port, random);
                    }
                  }
                }
                return count;
              });

      assertThat(squid.awaitEntries(sent, entry -> entry.method().equals("POST")))
          .hasSize(sent)
          .allMatch(entry -> entry.status() == 200 && entry.user().equals(Squid.USER));
      assertThat(app.stderr()).isEmpty();
    }
  }

  /** Sends one or two requests, and takes the replies in one of the ways that apps do. */
  private static int round(Peer server, int port, Random random) throws Exception {
    int habit = random.nextInt(8);
    List<String> bodies = new ArrayList<>();
    for (int i = habit == 0 ? 2 : 1; i > 0; i--) {
      int size = habit == 0 || random.nextInt(6) > 0 ? 1 + random.nextInt(40) : 30_000;
      bodies.add((random.nextInt(9000) + 1000 + ",").repeat(size));
    }
    FutureTask<List<String>> replies =
        new FutureTask<>(
            () -> {
              List<String> got = new ArrayList<>();
              while (got.size() < bodies.size()) {
                got.add(server.readReply().body());
              }
              return got;
            });
    if (habit == 1) {
      new Thread(replies).start();
    }
    for (String body : bodies) {
      server.sendHead(
          "POST /echo HTTP/1.1", "Host: origin.test:" + port, "Content-Length: " + body.length());
      server.send(body);
    }
    if (habit == 2) {
      Child.soon().pollInterval(Duration.ofMillis(2)).until(() -> server.in().available() > 0);
    }
    replies.run();
    assertThat(replies.get()).isEqualTo(bodies);
    return bodies.size();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aReadThatGetsNoReplyEndsAsOnAnySocket(Jdk jdk) throws Exception {
    try (TcpServer mute = TcpServer.start(Peer::readToEnd);
        App app = Jvm.on(jdk).proxy(mute.url()).open()) {
      app.run(
          () -> {
            Socket socket = new Socket(Network.REMOTE, 80);
            Peer server = new Peer(socket);
            socket.setSoTimeout(50);
            server.sendHead("GET / HTTP/1.1", "Host: origin.test");
            assertThatThrownBy(server::readLine).isInstanceOf(SocketTimeoutException.class);

            socket.shutdownOutput();
            assertThatThrownBy(() -> server.send("x")).isInstanceOf(SocketException.class);
            socket.close();
            assertThatThrownBy(server::readLine).isInstanceOf(SocketException.class);
          });

      Child.soon().until(() -> mute.connections() == 1 && mute.openConnections() == 0);
    }
  }
}
