package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.net.InetAddress;
import java.net.Socket;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TcpServer;

/** Text that must not become a header, a request or another destination. */
class InjectionIT {
  @RegisterExtension static final Apps APPS = new Apps();

  private static final Variant PLAIN = new Variant(Jdk.current(), Api.SOCKET, false, false);
  private static final List<String> NAMES =
      List.of(
          "a.test\r\nExtra: 1",
          "a.test\nExtra",
          "a.test\rExtra",
          "a.test HTTP/1.1",
          "a.test\tExtra",
          "a.test/Extra",
          "Extra@a.test",
          "a.test\u010d\u010aExtra\u3000x",
          "a.test\uff0fExtra");

  @Test
  void hostNameAddsNothing() throws Exception {
    byte[] address = InetAddress.getByName(Network.address()).getAddress();
    try (TcpServer proxy = TcpServer.start(FakeProxy.answering(Wire.OPEN));
        App app = Jvm.create().proxy(proxy.url()).option("dns", "proxy").open()) {
      for (String name : NAMES) {
        for (Api api : List.of(Api.SOCKET, Api.NON_BLOCKING_CHANNEL)) {
          assertThat(catchThrowable(() -> app.run(() -> api.connect(name, 443).close())))
              .as(name)
              .isNotNull();
        }
        // An address can carry any name, with no lookup to check it.
        for (int port : List.of(80, 443)) {
          App.Action labelled = () -> send(InetAddress.getByAddress(name, address), port);
          assertThatThrownBy(() -> app.run(labelled), "%s", name).isInstanceOf(IOException.class);
        }
      }
      assertThat(proxy.requests()).isEmpty();
      assertThat(app.stderr().lines()).allMatch(line -> line.startsWith("proxyagent"));
    }
  }

  private static void send(InetAddress address, int port) throws IOException {
    try (Socket socket = new Socket(address, port)) {
      socket.getOutputStream().write("GET / HTTP/1.1\r\nHost: a.test\r\n\r\n".getBytes());
      socket.getInputStream().read();
    }
  }

  @Test
  void userNameWithALineEndIsRefused() throws Exception {
    try (TcpServer proxy = TcpServer.start(FakeProxy.answering(Wire.OPEN))) {
      String url = "http://ann%0D%0AExtra%3A%201:pw@127.0.0.1:" + proxy.port();
      Result result = Jvm.create().proxy(url).run(Api.class, "https://a.test/");

      assertThat(result.exitCode()).isNotZero();
      assertThat(result.stderr()).contains("https_proxy", "control character");
      assertThat(proxy.connections()).isZero();
    }
  }

  @Test
  void userNameStaysInsideItsDigestParameter() throws Exception {
    TcpServer.Script script =
        peer -> {
          peer.readHead();
          peer.send(Challenges.STATUS + Challenges.DIGEST + Challenges.NO_BODY);
          peer.readHead();
          peer.send(Wire.OPEN);
        };
    try (TcpServer proxy = TcpServer.start(script);
        App app =
            Jvm.create()
                .proxy(proxy.url())
                .env("PROXYAGENT_PROXY_USER", "a\", uri=\"b c:pw")
                .open()) {
      app.run(() -> new Socket("a.test", 443).close());

      Message answer = proxy.requests().get(1);
      assertThat(answer.headers()).hasSameSizeAs(proxy.requests().get(0).headers());
      assertThat(answer.header("Proxy-Authorization")).contains("username=\"a\\\", uri=\\\"b c\"");
    }
  }

  @Test
  void pacAnswerAddsNothing() throws Exception {
    try (TcpServer proxy = TcpServer.start(FakeProxy.answering(Wire.OPEN))) {
      String script =
          """
          function FindProxyForURL(url, host) {
            return "PROXY 127.0.0.1:%d" + {"crlf.test": "\\r\\nExtra: 1", "space.test": " Extra",
                "request.test": "\\r\\n\\r\\nGET / HTTP/1.1", "good.test": ""}[host];
          }"""
              .formatted(proxy.port());
      try (App app = Jvm.create().option("pac", Scratch.file("odd.pac", script)).open()) {
        for (String host : List.of("crlf.test", "space.test", "request.test")) {
          assertThatThrownBy(() -> app.run(() -> new Socket(host, 443).close()), "%s", host)
              .isInstanceOf(IOException.class)
              .message()
              .contains("PAC")
              .hasLineCount(1);
        }
        app.run(() -> new Socket("good.test", 443).close());
      }
      assertThat(proxy.requests()).extracting(Message::target).containsExactly("good.test:443");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "Content-Length: 4\r\nTransfer-Encoding: chunked",
        "Content-Length: 4\r\nContent-Length: 40",
        "Content-Length: 4, 40",
        "Content-Length: +4",
        "Content-Length: 0x4",
        "Content-Length: 18446744073709551620",
        "Content-Length : 4",
        "Transfer-Encoding: chunked, identity",
        "Transfer-Encoding: xchunked",
        "Transfer-Encoding: \u000bchunked",
        "Transfer-Encoding: chunked\r\nTransfer-Encoding: chunked",
        "A: b\rContent-Length: 4",
        "Host: other.test"
      })
  void ambiguousHeadIsRefused(String fields) throws Exception {
    try (ScriptedProxy proxy = echoingTheTarget()) {
      Message reply = proxy.forward("POST /", fields + "\r\n", "0\r\n\r\n" + hidden());

      assertThat(reply.status()).isEqualTo(400);
      assertThat(reply.body()).startsWith("proxyagent: ");
      assertOnlyTheNextRequestArrives(proxy);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"1;a\nx\r\n", "1\r\nxy\r\n", "-1\r\n", "10000000000000001\r\nx\r\n"})
  void ambiguousChunkIsRefused(String chunk) throws Exception {
    try (ScriptedProxy proxy = echoingTheTarget()) {
      String body = chunk + "0\r\n\r\n" + hidden();
      Message reply = proxy.forward("POST /", "Transfer-Encoding: chunked\r\n", body);

      assertThat(reply.status()).isEqualTo(400);
      assertOnlyTheNextRequestArrives(proxy);
    }
  }

  @Test
  void hostFieldCannotMoveARequest() throws Exception {
    try (ScriptedProxy proxy = echoingTheTarget()) {
      String fields = " HTTP/1.1\r\nHost: other.test\r\nConnection: close, host\r\n\r\n";
      for (String path : List.of("/a", "//other.test/b", "/@other.test/")) {
        assertThat(proxy.exchange(80, "GET " + path + fields))
            .endsWith("\r\n\r\nhttp://" + proxy.host() + path);
      }
      assertThat(proxy.exchange(80, "GET @other.test/" + fields)).startsWith("HTTP/1.1 400");
      assertThat(proxy.seen())
          .extracting(seen -> seen.request().header("Host"))
          .containsOnly(proxy.host());
    }
  }

  @Test
  void surplusReplyNeverReachesTheNextRequest() throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          while (true) {
            String reply = "HTTP/1.1 200 OK\r\nContent-Length: 1\r\n\r\n";
            String target = wire.head().target();
            wire.send(reply + target.charAt(target.length() - 1) + reply + "x");
          }
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, PLAIN, script)) {
      assertThat(proxy.forward("GET /1", "", "").body()).isEqualTo("1");
      assertThat(proxy.forward("GET /2", "", "").body()).isEqualTo("2");
    }
  }

  private static String hidden() {
    return "GET http://other.test/hidden HTTP/1.1\r\nHost: other.test\r\n\r\n";
  }

  private static ScriptedProxy echoingTheTarget() {
    return new ScriptedProxy(
        APPS,
        PLAIN,
        wire -> {
          while (true) {
            wire.ok(wire.request().target());
          }
        });
  }

  private static void assertOnlyTheNextRequestArrives(ScriptedProxy proxy) throws Exception {
    String next = "http://" + proxy.host() + "/next";
    assertThat(proxy.forward("GET /next", "", "").body()).isEqualTo(next);
    assertThat(proxy.seen()).extracting(seen -> seen.request().target()).containsExactly(next);
  }
}
