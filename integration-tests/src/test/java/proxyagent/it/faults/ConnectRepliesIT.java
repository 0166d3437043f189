package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.it.faults.ScriptedProxy.WORKS;

import java.net.ProxySelector;
import java.net.URI;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Peer;

/** Odd replies to CONNECT. */
class ConnectRepliesIT {
  @RegisterExtension static final Apps APPS = new Apps();

  private static final String OK = "HTTP/1.1 200 OK\r\n";

  static Stream<Arguments> opening() {
    Map<String, String> replies = new LinkedHashMap<>();
    replies.put("2xx with Content-Length", OK + "Content-Length: 5\r\n\r\n");
    replies.put("2xx with Transfer-Encoding", OK + "Transfer-Encoding: chunked\r\n\r\n");
    replies.put("204", "HTTP/1.1 204 No Content\r\n\r\n");
    replies.put("odd reason", "HTTP/1.1 200 Tr\u00e8s  bien: 404\r\n\r\n");
    replies.put("no reason", "HTTP/1.1 200\n\n");
    replies.put(
        "1xx first", "HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 103 H\r\nA: b\r\n\r\n" + Wire.OPEN);
    replies.put("HTTP/1.0", "HTTP/1.0 200 OK\r\n\r\n");
    replies.put("bare LF, then CRLF", "HTTP/1.1 200 OK\nA: b\r\nC: d\n\r\n");
    replies.put("CRLF, then bare LF", OK + "A: b\r\n\n");
    replies.put("folded header", OK + "A: b\r\n c\r\n\td\r\n\r\n");
    replies.put("16,000-byte line", OK + "A: " + "b".repeat(15_997) + "\r\n\r\n");
    return replies.entrySet().stream().flatMap(row -> inEachVariant(row.getKey(), row.getValue()));
  }

  /** The origin speaks first, in the reply's own packet, and with bytes that look like a head. */
  @ParameterizedTest(name = "{0}: {2}")
  @MethodSource("opening")
  void opensTheTunnelAndHandsOnEveryLaterByte(String row, String reply, Variant variant)
      throws Exception {
    String greeting = "\r\n\n220 ready\r\n\r\n";
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.open(reply + greeting);
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      assertThat(proxy.tunnel()).isEqualTo(greeting + WORKS);
      assertThat(proxy.seen())
          .extracting(seen -> seen.request().firstLine())
          .containsExactly("CONNECT " + proxy.host() + ":443 HTTP/1.1");
    }
  }

  static Stream<Arguments> refusing() {
    String page = "Content-Length: 13\r\n\r\n<html></html>";
    return Stream.of(
            inEachVariant("NUL", OK + "A: b\0c\r\n\r\n"),
            inEachVariant("status line", "<html><body>Blocked</body></html>"),
            inEachVariant("403", "HTTP/1.1 403 Forbidden\r\n" + page),
            inEachVariant("502", "HTTP/1.1 502 Bad Gateway\r\n" + page),
            inEachVariant("302", "HTTP/1.1 302 Found\r\nLocation: /log-in\r\n" + page))
        .flatMap(rows -> rows);
  }

  /** The proxy keeps the connection open, so the reply alone must bring the failure. */
  @ParameterizedTest(name = "{0}: {2}")
  @MethodSource("refusing")
  void failsTheConnectAndSaysWhy(String cause, String reply, Variant variant) throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.send(reply);
          wire.peer().readToEnd();
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      proxy.assertConnectFails().containsPattern("\\b" + cause + "\\b");
      assertThat(proxy.seen()).hasSize(1);
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void greetingBehindTheReplyArrivesBeforeTheAppSpeaks(Variant variant) throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.send(Wire.OPEN + "220 ready\r\n");
          wire.peer().readToEnd();
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      Api api = variant.api();
      String host = proxy.host();
      String greeting =
          proxy
              .app()
              .call(
                  () -> {
                    try (Peer origin = new Peer(api.connect(host, 443))) {
                      return origin.readLine();
                    }
                  });
      assertThat(greeting).isEqualTo("220 ready");
    }
  }

  /** The agent reads ahead where it expects TLS, in which no server speaks first. */
  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void greetingArrivesAlsoWhereTheAppHasAnnouncedHttps(Variant variant) throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.open(Wire.OPEN + "220 ready\r\n");
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      URI url = URI.create("https://" + proxy.host());
      proxy.app().run(() -> ProxySelector.getDefault().select(url));

      assertThat(proxy.tunnel()).isEqualTo("220 ready\r\n" + WORKS);
      assertThat(proxy.seen()).hasSizeBetween(1, 2);
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void ipv6AuthorityHasBracketsInTheLineAndInHost(Variant variant) throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.open(Wire.OPEN);
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      assertThat(proxy.exchange(proxy.address6(), 443, "ping\n")).isEqualTo(WORKS);
      Message connect = proxy.seen().get(0).request();
      assertThat(List.of(connect.target(), connect.header("Host")))
          .containsOnly("[" + proxy.address6() + "]:443");
    }
  }

  private static Stream<Arguments> inEachVariant(String name, String reply) {
    return Variant.all().stream().map(variant -> Arguments.of(name, reply, variant));
  }
}
