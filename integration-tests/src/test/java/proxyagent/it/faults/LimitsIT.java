package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.it.faults.Challenges.DIGEST;
import static proxyagent.it.faults.Challenges.NO_BODY;
import static proxyagent.it.faults.Challenges.STATUS;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** Each limit, with a heap of 32 MB. */
class LimitsIT {
  @RegisterExtension static final Apps APPS = new Apps();

  private static final String OK = "HTTP/1.1 200 OK\r\n";

  /** In the child. */
  private static final List<Peer> UNREAD = new CopyOnWriteArrayList<>();

  static Stream<Arguments> endlessReplies() {
    return Variant.whole().stream()
        .flatMap(
            variant ->
                Stream.of(
                    Arguments.of("one line", OK + "A: ", "b", "300 KiB", variant),
                    Arguments.of("fields", OK, "A: b\r\n", "limit", variant),
                    Arguments.of("folds", OK + "A: b\r\n", " c\n", "limit", variant),
                    Arguments.of("blank lines", "", "\r\n", "300 KiB", variant),
                    Arguments.of("1xx", "", "HTTP/1.1 102 Processing\r\n\r\n", "1xx", variant)));
  }

  @ParameterizedTest(name = "{0}: {4}")
  @MethodSource("endlessReplies")
  void endlessReplyIsRefused(String name, String start, String more, String why, Variant variant)
      throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.send(start);
          wire.flood(more);
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      proxy.assertConnectFails().contains(why);
      assertThatThrownBy(() -> proxy.forward("GET /", "", "")).isInstanceOf(IOException.class);
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.WHOLE)
  void headsFarAboveRealUsePass(Variant variant) throws Exception {
    String cookies = ("Cookie: " + "c".repeat(8000) + "\r\n").repeat(30);
    ScriptedProxy.Script script =
        wire -> {
          String size = "" + wire.head().headers().stream().filter(h -> h.length() > 8000).count();
          wire.send("HTTP/1.1 103 Early Hints\r\n\r\n".repeat(50));
          wire.send(OK + cookies + "Content-Length: 2\r\n\r\n" + size);
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      Message reply = proxy.forward("GET /", cookies, "");
      assertThat(reply.body()).isEqualTo("30");
      assertThat(reply.headers()).filteredOn(field -> field.length() > 8000).hasSize(30);
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.WHOLE)
  void oversizedRequestHeadIsRefusedBeforeTheProxy(Variant variant) throws Exception {
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, Wire::head)) {
      Message reply = proxy.forward("GET /", "A: " + "b".repeat(400_000) + "\r\n", "");

      assertThat(reply.status()).isEqualTo(431);
      assertThat(reply.body()).contains("proxyagent", "300 KiB");
      assertThat(proxy.seen()).isEmpty();
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.WHOLE)
  void endlessLoginIsGivenUp(Variant variant) throws Exception {
    AtomicInteger nonce = new AtomicInteger();
    ScriptedProxy.Script script =
        wire -> {
          while (true) {
            wire.head();
            wire.send(STATUS + Challenges.staleDigest("n" + nonce.incrementAndGet()) + NO_BODY);
          }
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      proxy.assertConnectFails().contains("407");
      assertThat(proxy.forward("GET /", "", "").status()).isEqualTo(407);
      assertThat(proxy.seen()).hasSizeBetween(4, 18);
    } finally {
      APPS.restart(variant.jdk());
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.WHOLE)
  void endless407BodyIsLeftForANewConnection(Variant variant) throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          Message request = wire.head();
          if (!Challenges.answersDigest(request, "first")) {
            wire.send(STATUS + DIGEST + "Transfer-Encoding: chunked\r\n\r\n");
            wire.flood("8\r\nlog in!\n\r\n");
          } else if (request.method().equals("CONNECT")) {
            wire.open(Wire.OPEN);
          } else {
            wire.ok("hello");
          }
        };
    try (ScriptedProxy tunnels = new ScriptedProxy(APPS, variant, script);
        ScriptedProxy forwards = new ScriptedProxy(APPS, variant, script)) {
      assertThat(tunnels.tunnel()).isEqualTo(ScriptedProxy.WORKS);
      assertThat(forwards.forward("GET /", "", "").body()).isEqualTo("hello");
    }
  }

  /** More readers than the relay has threads, each offered more than the heap holds. */
  @ParameterizedTest
  @MethodSource(Variant.WHOLE)
  void slowReaderHoldsBackOnlyItself(Variant variant) throws Exception {
    int readers = 8;
    long size = 48 << 20;
    AtomicLong finished = new AtomicLong();
    ScriptedProxy.Script script =
        wire -> {
          Message request = wire.head();
          if (request.target().endsWith("/small")) {
            wire.send(OK + "Connection: close\r\nContent-Length: 2\r\n\r\nhi");
          } else {
            wire.send(OK + "Content-Length: " + size + "\r\n\r\n");
            new Payload(size).transferTo(wire.peer().out());
            finished.incrementAndGet();
          }
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      Api api = variant.api();
      String host = proxy.host();
      proxy.app().run(() -> startDownloads(api, host, readers));

      for (int i = 0; i < 10; i++) {
        assertThat(proxy.forward("GET /small", "", "").body()).isEqualTo("hi");
      }
      assertThat(finished).hasValue(0);
      assertThat(proxy.app().call(LimitsIT::finishTwoDownloads)).containsOnly(Payload.crc32(size));
    }
  }

  /** Every other one is a tunnel. */
  private static void startDownloads(Api api, String host, int count) throws IOException {
    UNREAD.clear();
    for (int i = 0; i < count; i++) {
      Peer origin = new Peer(api.connect(host, i % 2 == 0 ? 80 : 443));
      UNREAD.add(origin);
      if (i % 2 == 0) {
        origin.sendHead("GET /large HTTP/1.1", "Host: " + host, "Connection: close");
        origin.readHead();
      }
    }
  }

  private static List<Long> finishTwoDownloads() throws IOException {
    List<Long> sums = List.of(Payload.crc32(UNREAD.get(0).in()), Payload.crc32(UNREAD.get(1).in()));
    for (Peer origin : UNREAD) {
      origin.close();
    }
    return sums;
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void millionNamesFitAndAnOldPlaceholderKeepsItsMeaning(Jdk jdk) throws Exception {
    try (TcpServer proxy = TcpServer.start(FakeProxy.answering(Wire.OPEN));
        App app =
            small(jdk)
                .proxy(proxy.url())
                .option("dns", "proxy")
                .timeout(Child.PATIENCE.multipliedBy(3))
                .open()) {
      app.run(
          () -> {
            InetAddress early = InetAddress.getByName("early.test");
            for (int i = 0; i < 1_000_000; i++) {
              if (InetAddress.getByName("page-" + i + ".test").equals(early)) {
                throw new AssertionError("the placeholder of early.test was given out again");
              }
            }
            new Socket(early, 443).close();
            new Socket("late.test", 443).close();
          });

      assertThat(proxy.requests())
          .extracting(Message::target)
          .containsExactly("early.test:443", "late.test:443");
    }
  }

  @Test
  void noProxyWithTenThousandEntries() throws Exception {
    Network.requireIsolation();
    String entries =
        IntStream.range(1, 10_000)
            .mapToObj(
                i -> i % 2 == 0 ? ".team" + i + ".test" : "10." + i / 256 + "." + i % 256 + ".0/24")
            .collect(Collectors.joining(",", "noproxy=", "," + Network.LOCAL));
    try (Origin origin = Origin.start();
        Squid squid = Squid.open();
        App app =
            small(Jdk.current())
                .proxy(squid.url())
                .localNames()
                .option("config", Scratch.file("agent.conf", entries))
                .open()) {
      assertThat(app.get(Api.URL_CONNECTION, origin.http(Network.LOCAL, "/")))
          .isEqualTo(Origin.HELLO);
      assertThat(app.get(Api.URL_CONNECTION, origin.http("/"))).isEqualTo(Origin.HELLO);

      squid.awaitEntry("GET", origin.http("/"));
      assertThat(squid.log()).hasSize(1);
      assertThat(app.stderr()).isEmpty();
    }
  }

  private static Jvm small(Jdk jdk) {
    return Jvm.on(jdk).flags("-Xmx32m", "-XX:+ExitOnOutOfMemoryError");
  }
}
