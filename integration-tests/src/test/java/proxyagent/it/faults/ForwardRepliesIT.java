package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.it.faults.Challenges.DIGEST;
import static proxyagent.it.faults.Challenges.NO_BODY;
import static proxyagent.it.faults.Challenges.STATUS;

import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Peer;

/** Proxies that are odd about plain HTTP. */
class ForwardRepliesIT {
  @RegisterExtension static final Apps APPS = new Apps();

  /** Far more than the agent keeps for sending again. */
  private static final String LARGE = "0123456789".repeat(300_000);

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void optionsAsteriskHasNoSlash(Variant variant) throws Exception {
    try (ScriptedProxy proxy = answering(variant, "HTTP/1.1 200 OK\r\n" + NO_BODY)) {
      assertThat(proxy.forward("OPTIONS *", "", "").status()).isEqualTo(200);
      assertThat(proxy.seen().get(0).request().firstLine())
          .isEqualTo("OPTIONS http://" + proxy.host() + " HTTP/1.1");
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void oddHeadReachesTheAppInStandardForm(Variant variant) throws Exception {
    String reply = "HTTP/1.1 100 Continue\n\nHTTP/1.0 200 OK\nA: b\r\n\tc\nContent-Length: 2\n\nhi";
    try (ScriptedProxy proxy = answering(variant, reply)) {
      String got = proxy.exchange(80, "GET / HTTP/1.1\r\nHost: x\r\nConnection: close\r\n\r\n");
      assertThat(got).contains(" 200 OK\r\n", "\r\nA: b c\r\n").endsWith("\r\n\r\nhi");
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void ipv6AuthorityHasBracketsInTheUrlAndInHost(Variant variant) throws Exception {
    try (ScriptedProxy proxy = answering(variant, "HTTP/1.1 200 OK\r\n" + NO_BODY)) {
      String authority = "[" + proxy.address6() + "]:8080";
      assertThat(proxy.exchange(proxy.address6(), 8080, "GET /a HTTP/1.0\r\n\r\n"))
          .startsWith("HTTP/1.1 200 OK");
      assertThat(proxy.seen().get(0).request().target()).isEqualTo("http://" + authority + "/a");
      assertThat(proxy.seen().get(0).request().header("Host")).isEqualTo(authority);
    }
  }

  private static ScriptedProxy answering(Variant variant, String reply) {
    return new ScriptedProxy(
        APPS,
        variant,
        wire -> {
          wire.head();
          wire.send(reply);
        });
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void bodyIsSentAgainWholeAfterChallenge(Variant variant) throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          Message request = wire.request();
          while (!Challenges.answersDigest(request, "first")) {
            wire.send(STATUS + DIGEST + NO_BODY);
            request = wire.request();
          }
          wire.ok(request.body());
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      String chunks = "3\r\none\r\n3\r\ntwo\r\n0\r\n\r\n";
      Message reply = proxy.forward("POST /", "Transfer-Encoding: chunked\r\n", chunks);
      assertThat(reply.body()).isEqualTo("onetwo");
    }
  }

  /** The challenge comes only once the whole body has gone. */
  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void bodyThatCannotBeReplayedIsNeverSentInPart(Variant variant) throws Exception {
    Queue<Boolean> whole = new ConcurrentLinkedQueue<>();
    ScriptedProxy.Script script =
        wire -> {
          while (true) {
            Message head = wire.head();
            if (head.header("Expect") != null) {
              wire.send("HTTP/1.1 100 Continue\r\n\r\n");
            }
            if (head.method().equals("POST")) {
              whole.add(wire.peer().readBody(head).body().equals(LARGE));
            }
            boolean known = Challenges.answersDigest(head, "first");
            wire.send((known ? "HTTP/1.1 200 OK\r\n" : STATUS + DIGEST) + NO_BODY);
          }
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      assertThat(postLarge(proxy, variant).status()).isEqualTo(407);
      assertThat(whole).containsExactly(true);
      assertThat(proxy.seen()).hasSize(1);
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void bodyFollowsWhenExpectGetsSilence(Variant variant) throws Exception {
    ScriptedProxy.Script script = wire -> wire.ok("" + wire.request().body().equals(LARGE));
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      assertThat(postLarge(proxy, variant).body()).isEqualTo("true");
      assertThat(proxy.seen().get(0).request().header("Expect")).isEqualTo("100-continue");
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void requestIsRepeatedWithoutExpectAfter417(Variant variant) throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          Message head = wire.head();
          if (head.header("Expect") != null) {
            wire.send("HTTP/1.1 417 Expectation Failed\r\nConnection: close\r\n" + NO_BODY);
          } else {
            wire.ok("" + wire.peer().readBody(head).body().equals(LARGE));
          }
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      assertThat(postLarge(proxy, variant).body()).isEqualTo("true");
      assertThat(proxy.seen())
          .extracting(seen -> seen.request().header("Expect"))
          .containsExactly("100-continue", null);
    }
  }

  private static Message postLarge(ScriptedProxy proxy, Variant variant) throws Exception {
    Api api = variant.api();
    String host = proxy.host();
    App.Task<Message> post =
        () -> {
          try (Peer origin = new Peer(api.connect(host, 80))) {
            origin.sendHead(
                "POST / HTTP/1.1", "Host: " + host, "Content-Length: " + LARGE.length());
            origin.send(LARGE);
            return origin.readReply();
          }
        };
    return proxy.app().call(post);
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void upgradeGetsATunnelWithNoLoginInsideIt(Variant variant) throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.send(Wire.OPEN);
          wire.head();
          wire.open("HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\n\r\n");
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      List<String> headers = List.of("Host: x", "Connection: Upgrade", "Upgrade: websocket");
      String upgrade = "GET /ws HTTP/1.1\r\n" + String.join("\r\n", headers) + "\r\n\r\n";

      assertThat(proxy.exchange(80, upgrade + "ping\n"))
          .startsWith("HTTP/1.1 101")
          .endsWith("\r\n\r\n" + ScriptedProxy.WORKS);
      assertThat(proxy.seen().get(0).request().target()).isEqualTo(proxy.host() + ":80");
      assertThat(proxy.seen().get(0).login()).startsWith("Basic ");
      assertThat(proxy.seen().get(1).request())
          .isEqualTo(new Message("GET /ws HTTP/1.1", headers, ""));
    }
  }
}
