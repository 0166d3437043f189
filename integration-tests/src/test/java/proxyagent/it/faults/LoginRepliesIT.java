package proxyagent.it.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.it.faults.Challenges.DIGEST;
import static proxyagent.it.faults.Challenges.NO_BODY;
import static proxyagent.it.faults.Challenges.NTLM;
import static proxyagent.it.faults.Challenges.STATUS;
import static proxyagent.it.faults.Challenges.answersDigest;
import static proxyagent.it.faults.Challenges.ntlmType;
import static proxyagent.it.faults.ScriptedProxy.WORKS;

import java.util.Base64;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Message;

/** Odd 407 replies. */
class LoginRepliesIT {
  @RegisterExtension static final Apps APPS = new Apps();
  @RegisterExtension static final Apps WITHOUT_LOGIN = new Apps(jvm -> jvm);

  /** Its password is typed with a combining accent. */
  @RegisterExtension
  static final Apps DECOMPOSED = new Apps(jvm -> jvm.env("PROXYAGENT_PROXY_USER", "ann:e\u0301"));

  /** Where the answer to a challenge has to come. */
  enum Next {
    SAME_CONNECTION,
    NEW_CONNECTION,
    NEW_AFTER_PROXY_CLOSES
  }

  static Stream<Arguments> challenges() {
    String head = STATUS + DIGEST;
    String old = head.replace("1.1", "1.0");
    String chunked = "Transfer-Encoding: chunked\r\n\r\n3;x=y\r\nno\n\r\n0\r\nA: b\r\n\r\n";
    String several =
        STATUS
            + "Proxy-Authenticate: Odd realm=\"a, Digest nonce=x\", Basic realm=\"b\"\r\n"
            + DIGEST.replace(": ", ": Bearer, ")
            + "Proxy-Authenticate: Basic realm=\"c\"\r\n";
    return Stream.of(
            row("sized body", head + "Content-Length: 4\r\n\r\n\r\n\r\n", Next.SAME_CONNECTION),
            row("chunked body", head + chunked, Next.SAME_CONNECTION),
            row("both framings", head + "Content-Length: 2\r\n" + chunked, Next.NEW_CONNECTION),
            row("no framing", head + "\r\nlog in", Next.NEW_AFTER_PROXY_CLOSES),
            row("close", head + "Connection: close\r\n" + NO_BODY, Next.NEW_CONNECTION),
            row("proxy close", head + "Proxy-Connection: close\r\n" + NO_BODY, Next.NEW_CONNECTION),
            row("close with no notice", head + NO_BODY, Next.NEW_AFTER_PROXY_CLOSES),
            row("HTTP/1.0", old + NO_BODY, Next.NEW_CONNECTION),
            row(
                "HTTP/1.0 kept",
                old + "Connection: keep-alive\r\n" + NO_BODY,
                Next.SAME_CONNECTION),
            row("folded", head.replace(", ", ",\r\n ") + NO_BODY, Next.SAME_CONNECTION),
            row("several challenges", several + NO_BODY, Next.SAME_CONNECTION))
        .flatMap(rows -> rows);
  }

  private static Stream<Arguments> row(String name, String reply, Next next) {
    return Variant.all().stream().map(variant -> Arguments.of(name, reply, next, variant));
  }

  @ParameterizedTest(name = "{0}: {3}")
  @MethodSource("challenges")
  void challengeToConnectIsAnswered(String row, String reply, Next next, Variant variant)
      throws Exception {
    try (ScriptedProxy proxy = digestProxy(variant, reply, next)) {
      assertThat(proxy.tunnel()).isEqualTo(WORKS);
      assertThat(proxy.connections()).containsExactly(1, next == Next.SAME_CONNECTION ? 1 : 2);
      assertThat(Challenges.parameter(proxy.seen().get(1).login(), "uri"))
          .isEqualTo(proxy.host() + ":443");
    }
  }

  @ParameterizedTest(name = "{0}: {3}")
  @MethodSource("challenges")
  void challengeToPlainRequestIsAnswered(String row, String reply, Next next, Variant variant)
      throws Exception {
    try (ScriptedProxy proxy = digestProxy(variant, reply, next)) {
      assertThat(proxy.forward("GET /a?b", "", "").body()).isEqualTo("hello");
      assertThat(proxy.connections()).containsExactly(1, next == Next.SAME_CONNECTION ? 1 : 2);
      assertThat(Challenges.parameter(proxy.seen().get(1).login(), "uri"))
          .isEqualTo("http://" + proxy.host() + "/a?b");
    }
  }

  private static ScriptedProxy digestProxy(Variant variant, String challenge, Next next) {
    return new ScriptedProxy(
        APPS,
        variant,
        wire -> {
          Message request = wire.head();
          while (!answersDigest(request, "first")) {
            wire.send(challenge);
            if (next == Next.NEW_AFTER_PROXY_CLOSES) {
              return;
            }
            request = wire.head();
          }
          if (request.method().equals("CONNECT")) {
            wire.open(Wire.OPEN);
          } else {
            wire.ok("hello");
          }
        });
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void withNoCredentialsItFailsAtOnce(Variant variant) throws Exception {
    try (ScriptedProxy proxy = alwaysAnswering(WITHOUT_LOGIN, variant, DIGEST + NTLM)) {
      proxy.assertConnectFails().contains("407", "proxy-user");
      assertThat(proxy.seen()).extracting(Wire.Seen::login).containsExactly((String) null);
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void repeatedDigestChallengeMeansWrongPassword(Variant variant) throws Exception {
    try (ScriptedProxy proxy = alwaysAnswering(APPS, variant, DIGEST)) {
      proxy.assertConnectFails().contains("refused the login");
      assertThat(proxy.seen()).filteredOn(seen -> usesDigest(seen.request())).hasSize(1);
    }
    // Proof at another proxy gives the account, which all cases share, its tries back.
    try (ScriptedProxy proxy =
        digestProxy(variant, STATUS + DIGEST + NO_BODY, Next.SAME_CONNECTION)) {
      assertThat(proxy.tunnel()).isEqualTo(WORKS);
    }
  }

  private static boolean usesDigest(Message request) {
    return String.valueOf(request.header("Proxy-Authorization")).startsWith("Digest ");
  }

  private static ScriptedProxy alwaysAnswering(Apps apps, Variant variant, String challenge) {
    return new ScriptedProxy(
        apps,
        variant,
        wire -> {
          while (true) {
            wire.head();
            wire.send(STATUS + challenge + NO_BODY);
          }
        });
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void staleNonceIsReplaced(Variant variant) throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.send(STATUS + DIGEST + NO_BODY);
          assertThat(answersDigest(wire.head(), "first")).isTrue();
          wire.send(STATUS + Challenges.staleDigest("second") + NO_BODY);
          assertThat(answersDigest(wire.head(), "second")).isTrue();
          wire.open(Wire.OPEN);
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      assertThat(proxy.tunnel()).isEqualTo(WORKS);
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void ntlmStaysOnOneConnection(Variant variant) throws Exception {
    try (ScriptedProxy proxy = ntlmProxy(variant, 3, false)) {
      assertThat(proxy.tunnel()).isEqualTo(WORKS);
      assertThat(legs(proxy)).containsExactly("0 on 1", "1 on 1", "3 on 1");
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void ntlmStartsAgainIfTheConnectionClosesMidway(Variant variant) throws Exception {
    try (ScriptedProxy proxy = ntlmProxy(variant, 3, true)) {
      assertThat(proxy.tunnel()).isEqualTo(WORKS);
      assertThat(legs(proxy)).containsExactly("0 on 1", "1 on 1", "1 on 2", "3 on 2");
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void successAfterTheFirstNtlmMessageEndsTheHandshake(Variant variant) throws Exception {
    try (ScriptedProxy proxy = ntlmProxy(variant, 1, false)) {
      assertThat(proxy.tunnel()).isEqualTo(WORKS);
      assertThat(legs(proxy)).containsExactly("0 on 1", "1 on 1");
    }
  }

  private static ScriptedProxy ntlmProxy(Variant variant, int enough, boolean closesOnce) {
    return new ScriptedProxy(
        APPS,
        variant,
        wire -> {
          for (int type = ntlmType(wire.head()); type != enough; type = ntlmType(wire.head())) {
            wire.send(STATUS + (type == 1 ? Challenges.ntlmChallenge() : NTLM) + NO_BODY);
            if (type == 1 && closesOnce && wire.isFirst()) {
              return;
            }
          }
          wire.open(Wire.OPEN);
        });
  }

  private static Stream<String> legs(ScriptedProxy proxy) {
    return proxy.seen().stream().map(seen -> ntlmType(seen.request()) + " on " + seen.connection());
  }

  @ParameterizedTest
  @MethodSource(Variant.ALL)
  void basicWithCharsetIsComposedUtf8(Variant variant) throws Exception {
    String expected = "Basic " + Base64.getEncoder().encodeToString("ann:\u00e9".getBytes(UTF_8));
    ScriptedProxy.Script script =
        wire -> {
          while (!expected.equals(wire.head().header("Proxy-Authorization"))) {
            wire.send(
                STATUS + "Proxy-Authenticate: Basic realm=\"r\", charset=UTF-8\r\n" + NO_BODY);
          }
          wire.open(Wire.OPEN);
        };
    try (ScriptedProxy proxy = new ScriptedProxy(DECOMPOSED, variant, script)) {
      assertThat(proxy.tunnel()).isEqualTo(WORKS);
    }
  }
}
