package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.params.provider.Arguments.arguments;
import static proxyagent.it.harness.Child.soon;

import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.AfterParameterizedClassInvocation;
import org.junit.jupiter.params.BeforeParameterizedClassInvocation;
import org.junit.jupiter.params.Parameter;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** Plain HTTP in all its forms, through a Squid that wants a login and refuses CONNECT. */
@ParameterizedClass(name = "{0}, {1}, TLS to the proxy: {2}")
@MethodSource("settings")
class ForwardingIT {
  /** Four times the child's heap. */
  private static final long HUGE = 128L << 20;

  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;
  private static App app;

  /** An origin that each test scripts for itself. */
  @AutoClose private static TcpServer scripted;

  private static volatile TcpServer.Script script;

  /** In the child, between two calls. */
  private static Peer kept;

  @Parameter(0)
  Jdk jdk;

  @Parameter(1)
  Api api;

  @Parameter(2)
  boolean tls;

  /** What the app does on a connection; {@code host} is its Host header line. */
  private interface Talk<T> extends Serializable {
    T on(Peer server, String host) throws Exception;
  }

  static Stream<Arguments> settings() {
    return Stream.of(
        arguments(Jdk.current(), Api.SOCKET, false),
        arguments(Jdk.current(), Api.NON_BLOCKING_CHANNEL, true),
        arguments(Jdk.newest(), Api.SOCKET, true),
        arguments(Jdk.newest(), Api.NON_BLOCKING_CHANNEL, false));
  }

  @BeforeAll
  static void startServers() {
    origin = Origin.start();
    scripted = TcpServer.start(peer -> script.serve(peer));
    squid =
        Squid.builder()
            .basic(Squid.USER, Squid.PASSWORD)
            .config("http_access deny CONNECT")
            .start();
  }

  @BeforeParameterizedClassInvocation
  static void start(Jdk jdk, Api api, boolean tls) {
    app =
        Jvm.on(jdk)
            .flags("-Xmx32m")
            .env("http_proxy", tls ? squid.tlsUrl() : squid.url())
            .option("proxy-cacert", TestCa.shared().pem())
            .option("http-ports", origin.httpPort() + "," + scripted.port())
            .open();
  }

  @AfterParameterizedClassInvocation
  static void stop() {
    app.close();
    assertThat(app.stderr()).isEmpty();
  }

  @BeforeEach
  void forget() {
    origin.clear();
    squid.clearLog();
  }

  @Test
  void everyRequestOnAConnectionIsRewrittenAndLoggedIn() throws Exception {
    talk(
        (server, host) -> {
          for (int i = 0; i < 3; i++) {
            server.sendHead("GET /kept/" + i + "?q=a%20b HTTP/1.1", host);
            assertThat(server.readReply().body()).isEqualTo(Origin.HELLO);
          }
          return null;
        });

    for (int i = 0; i < 3; i++) {
      assertForwarded("GET", "/kept/" + i + "?q=a%20b");
    }
    assertThat(origin.requests())
        .hasSize(3)
        .noneMatch(request -> request.headers().containsKey("proxy-authorization"));
  }

  @Test
  void pipelinedRequestsAreAnsweredInOrder() throws Exception {
    List<String> bodies =
        talk(
            (server, host) -> {
              String post = "POST /echo HTTP/1.1\r\n" + host + "\r\nContent-Length: 3\r\n\r\n";
              String get = "GET /piped HTTP/1.1\r\n" + host + "\r\n\r\n";
              server.send(post + "one" + get + post + "two" + get);
              List<String> replies = new ArrayList<>();
              for (int i = 0; i < 4; i++) {
                replies.add(server.readReply().body());
              }
              return replies;
            });

    assertThat(bodies).containsExactly("one", Origin.HELLO, "two", Origin.HELLO);
    assertForwarded("GET", "/piped");
  }

  @Test
  void aBodyThatLooksLikeARequestIsLeftAlone() throws Exception {
    String body = "GET /inner HTTP/1.1\r\nHost: other.test\r\n\r\n";

    Message reply =
        talk(
            (server, host) -> {
              server.trickle("POST /echo HTTP/1.1\r\n" + host + "\r\n");
              server.trickle("Content-Length: " + body.length() + "\r\n\r\n" + body);
              return server.readReply();
            });

    assertThat(reply.body()).isEqualTo(body);
    assertForwarded("POST", "/echo");
  }

  @Test
  void aChunkedBodyWithTrailersEndsWhereItShould() throws Exception {
    talk(
        (server, host) -> {
          server.sendHead("POST /echo HTTP/1.1", host, "Transfer-Encoding: chunked");
          server.send("3;note=1\r\none\r\nA\r\n0123456789\r\n0\r\nChecksum: 7\r\n\r\n");
          assertThat(server.readReply().body()).isEqualTo("one0123456789");
          server.sendHead("GET /chunked/70000 HTTP/1.1", host);
          assertThat(server.readReply().body()).hasSize(70_000);
          server.sendHead("GET /after-chunks HTTP/1.1", host);
          return server.readReply();
        });

    assertForwarded("GET", "/after-chunks");
  }

  @Test
  void repliesWithNoBodyDoNotStallTheConnection() throws Exception {
    talk(
        (server, host) -> {
          server.sendHead("HEAD /bytes/500 HTTP/1.1", host);
          assertThat(server.readHead().header("Content-Length")).isEqualTo("500");
          for (int status : new int[] {204, 304}) {
            server.sendHead("GET /status/" + status + " HTTP/1.1", host);
            assertThat(server.readHead().status()).isEqualTo(status);
          }
          server.sendHead("GET /after-empty HTTP/1.1", host);
          assertThat(server.readReply().body()).isEqualTo(Origin.HELLO);
          return null;
        });

    assertForwarded("HEAD", "/bytes/500");
    assertForwarded("GET", "/after-empty");
  }

  @Test
  void theAppGetsItsContinueBeforeItSendsTheBody() throws Exception {
    Message reply =
        talk(
            (server, host) -> {
              server.sendHead(
                  "PUT /echo HTTP/1.1", host, "Content-Length: 4", "Expect: 100-continue");
              assertThat(server.readHead().status()).isEqualTo(100);
              server.send("body");
              return server.readReply();
            });

    assertThat(reply.body()).isEqualTo("body");
    assertForwarded("PUT", "/echo");
  }

  @Test
  void aRefusalOfTheBodyArrivesInPlaceOfTheContinue() throws Exception {
    script =
        client -> {
          client.readHead();
          client.sendHead("HTTP/1.1 413 Too Large", "Content-Length: 0", "Connection: close");
        };

    Message reply =
        talk(
            scripted.port(),
            (server, host) -> {
              server.sendHead("PUT / HTTP/1.1", host, "Content-Length: 9", "Expect: 100-continue");
              return server.readReply();
            });

    assertThat(reply.status()).isEqualTo(413);
  }

  @Test
  void optionsForTheWholeServerReachesTheOrigin() throws Exception {
    Message reply =
        talk(
            (server, host) -> {
              server.sendHead("OPTIONS * HTTP/1.1", host);
              return server.readReply();
            });

    assertThat(reply.status()).isEqualTo(200);
    assertThat(origin.requests()).extracting(Origin.Received::method).containsExactly("OPTIONS");
    squid.awaitEntries(1, entry -> entry.method().equals("OPTIONS"));
  }

  @Test
  void anHttp10RequestWithNoHostGetsAReplyThatEndsWithTheConnection() throws Exception {
    Message reply =
        talk(
            (server, host) -> {
              server.sendHead("GET /chunked/70000 HTTP/1.0");
              return server.readReply();
            });

    assertThat(reply.header("Transfer-Encoding")).isNull();
    assertThat(reply.header("Content-Length")).isNull();
    assertThat(reply.body()).hasSize(70_000);
    assertForwarded("GET", "/chunked/70000");
  }

  @Test
  void connectionCloseEndsTheStreamAfterTheReply() throws Exception {
    String all =
        talk(
            (server, host) -> {
              server.sendHead("GET /last HTTP/1.1", host, "Connection: close");
              return server.readToEnd();
            });

    assertThat(all).startsWith("HTTP/1.1 200").endsWith("\r\n\r\n" + Origin.HELLO);
    assertForwarded("GET", "/last");
  }

  @Test
  void serverSentEventsArriveOneByOne() throws Exception {
    CountDownLatch firstWasRead = new CountDownLatch(1);
    script =
        client -> {
          client.readHead();
          client.sendHead("HTTP/1.1 200 OK", "Content-Type: text/event-stream");
          client.send("data: one\n\n");
          firstWasRead.await();
          client.send("data: two\n\n");
        };
    Api api = this.api;
    int port = scripted.port();

    app.run(
        () -> {
          kept = connect(api, port);
          kept.sendHead("GET /events HTTP/1.1", "Host: " + Network.REMOTE + ":" + port);
          kept.readHead();
          assertThat(nextEvent()).isEqualTo("data: one");
        });
    firstWasRead.countDown();

    assertThat(app.call(ForwardingIT::nextEvent)).isEqualTo("data: two");
    app.run(() -> kept.close());
  }

  @Test
  void aRequestBodyIsPassedOnBeforeItEnds() throws Exception {
    CountDownLatch firstArrived = new CountDownLatch(1);
    script =
        client -> {
          client.readHead();
          client.read(3);
          firstArrived.countDown();
          client.sendOk(client.read(3));
        };
    Api api = this.api;
    int port = scripted.port();

    app.run(
        () -> {
          kept = connect(api, port);
          kept.sendHead(
              "POST / HTTP/1.1",
              "Host: " + Network.REMOTE + ":" + port,
              "Content-Length: 6",
              "Connection: close");
          kept.send("one");
        });
    soon().until(() -> firstArrived.getCount() == 0);
    app.run(() -> kept.send("two"));

    assertThat(app.call(() -> kept.readReply().body())).isEqualTo("two");
    app.run(() -> kept.close());
  }

  @Test
  void bodiesFarLargerThanTheHeapGoUpAndDown() throws Exception {
    long downloaded =
        talk(
            (server, host) -> {
              server.sendHead("PUT /huge HTTP/1.1", host, "Content-Length: " + HUGE);
              new Payload(HUGE).transferTo(server.out());
              assertThat(server.readReply().status()).isEqualTo(200);
              server.sendHead("GET /bytes/" + HUGE + " HTTP/1.1", host, "Connection: close");
              server.readHead();
              return Payload.crc32(server.in());
            });

    long expected = Payload.crc32(HUGE);
    assertThat(downloaded).isEqualTo(expected);
    assertThat(origin.requests("/huge"))
        .extracting(Origin.Received::bodyCrc32)
        .containsExactly(expected);
    assertForwarded("PUT", "/huge");
  }

  private <T> T talk(Talk<T> talk) throws Exception {
    return talk(origin.httpPort(), talk);
  }

  private <T> T talk(int port, Talk<T> talk) throws Exception {
    Api api = this.api;
    return app.call(
        () -> {
          try (Peer server = connect(api, port)) {
            return talk.on(server, "Host: " + Network.REMOTE + ":" + port);
          }
        });
  }

  private static Peer connect(Api api, int port) throws IOException {
    return new Peer(api.connect(Network.REMOTE, port));
  }

  /** Skips the lines of chunked framing too. */
  private static String nextEvent() throws IOException {
    String line = kept.readLine();
    return line.startsWith("data:") ? line : nextEvent();
  }

  private void assertForwarded(String method, String path) {
    Squid.Entry entry = squid.awaitEntry(method, origin.http(path));
    assertThat(entry.user()).isEqualTo(Squid.USER);
    assertThat(entry.tls()).isEqualTo(tls);
    assertThat(squid.log()).noneMatch(each -> each.status() == 407 || each.status() == 403);
  }
}
