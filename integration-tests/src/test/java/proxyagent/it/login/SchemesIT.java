package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;

/** Every scheme against Squid's own helper, with no option but the user. */
class SchemesIT {
  enum Scheme {
    BASIC(Squids.LOGIN, Squid.USER),
    DIGEST(Squids.LOGIN, Squid.USER),
    NTLM(Squids.DOMAIN_LOGIN, "CORP\\ann"),
    NEGOTIATE("", Kdc.PRINCIPAL);

    final String login;
    final String loggedAs;

    Scheme(String login, String loggedAs) {
      this.login = login;
      this.loggedAs = loggedAs;
    }
  }

  private static final Map<Scheme, Squid> SQUIDS = new EnumMap<>(Scheme.class);
  private static Origin origin;
  private static Kdc kdc;
  private static Path tickets;

  @BeforeAll
  static void start() throws Exception {
    origin = Origin.start();
    kdc = new Kdc();
    tickets = kdc.kinit(Kdc.emptyCache());
    SQUIDS.put(Scheme.BASIC, Squid.basic());
    SQUIDS.put(Scheme.DIGEST, Squids.digest(roomy()).start());
    SQUIDS.put(Scheme.NTLM, Squids.ntlm(roomy()).start());
    SQUIDS.put(Scheme.NEGOTIATE, kdc.negotiate(roomy()).start());
  }

  @AfterAll
  static void stop() throws Exception {
    SQUIDS.values().forEach(Squid::close);
    kdc.close();
    origin.close();
  }

  @BeforeEach
  void forget() {
    SQUIDS.values().forEach(Squid::clearLog);
    origin.clear();
  }

  static List<Arguments> everyWay() {
    List<Arguments> ways = new ArrayList<>();
    for (Jdk jdk : Jdk.all()) {
      for (Scheme scheme : Scheme.values()) {
        ways.add(Arguments.of(jdk, scheme, true));
        if (jdk.equals(Jdk.current())) {
          ways.add(Arguments.of(jdk, scheme, false));
        }
      }
    }
    return ways;
  }

  @ParameterizedTest(name = "{0} {1} tls={2}")
  @MethodSource("everyWay")
  void carriesEveryApiInTunnelsAndInAbsoluteForm(Jdk jdk, Scheme scheme, boolean tls)
      throws Exception {
    Squid squid = SQUIDS.get(scheme);
    try (App app = client(Jvm.on(jdk), scheme, squid, tls).open()) {
      for (Api api : Api.values()) {
        assertThat(app.get(api, origin.https("/close"))).as("%s", api).isEqualTo(Origin.HELLO);
        assertThat(app.get(api, origin.http("/" + api))).as("%s", api).isEqualTo(Origin.HELLO);
      }
      assertThat(app.stderr()).isEmpty();
    }
    int apis = Api.values().length;
    for (String method : List.of("CONNECT", "GET")) {
      assertThat(squid.awaitEntries(apis, e -> e.method().equals(method) && e.status() == 200))
          .allSatisfy(e -> assertThat(e.user()).isEqualToIgnoringCase(scheme.loggedAs))
          .allMatch(e -> e.tls() == tls);
    }
    assertThat(origin.requests())
        .hasSize(2 * apis)
        .noneMatch(request -> request.headers().containsKey("proxy-authorization"));
    // What worked is remembered: NTLM needs a 407 on each connection, the others one in all.
    assertThat(squid.log().stream().filter(e -> e.status() == 407))
        .hasSizeLessThanOrEqualTo(scheme == Scheme.NTLM ? 2 * apis + 1 : 1);
  }

  @ParameterizedTest
  @EnumSource(names = {"DIGEST", "NTLM", "NEGOTIATE"})
  void manyRequestsAtOnceAllSucceed(Scheme scheme) throws Exception {
    String plain = origin.http("/plain");
    try (App app = client(Jvm.create(), scheme, SQUIDS.get(scheme), false).open()) {
      int each = scheme == Scheme.NTLM ? 1000 : 300;
      assertThat(app.call(() -> Requests.many(Api.URL_CONNECTION, plain, each, 16)))
          .containsOnly(Origin.HELLO);
      String secure = origin.https("/secure");
      assertThat(app.call(() -> Requests.many(Api.NON_BLOCKING_CHANNEL, secure, 100, 16)))
          .containsOnly(Origin.HELLO);
      assertThat(origin.requests()).hasSize(each + 100);
      SQUIDS.get(scheme).awaitEntries(each + 100, e -> e.status() == 200);
      assertThat(app.stderr()).isEmpty();
    }
  }

  @ParameterizedTest(name = "{0} tls={1} chunked={2} {3} bytes")
  @CsvSource({
    "DIGEST, false, false, 100000000",
    "NTLM, false, true, 100000000",
    "DIGEST, true, true, 5000000",
    "NTLM, true, false, 5000000",
    "NEGOTIATE, false, false, 5000000",
    "DIGEST, false, false, 100",
    "NTLM, false, false, 100"
  })
  void aStreamedPostAsTheFirstRequestArrivesOnceAndWhole(
      Scheme scheme, boolean tls, boolean chunked, long size) throws Exception {
    String url = origin.http("/upload");
    Squid squid = SQUIDS.get(scheme);
    try (App app = client(Jvm.create().flags("-Xmx48m"), scheme, squid, tls).open()) {
      try {
        assertThat(app.call(() -> Requests.upload(url, size, chunked))).isEqualTo(200);
      } catch (IOException e) {
        // HttpURLConnection drops the cause.
        throw new AssertionError(app.stderr() + squid.log(), e);
      }
    }
    long crc = Payload.crc32(size);
    assertThat(origin.requests())
        .singleElement()
        .matches(r -> r.method().equals("POST") && r.bodyLength() == size && r.bodyCrc32() == crc);
    squid.awaitEntries(1, e -> e.method().equals("POST") && e.status() == 200);
  }

  @Test
  void digestOutlivesStaleNoncesAndARestartOfTheProxy() throws Exception {
    String url = origin.http("/");
    try (Squid squid =
            Squids.digest(Squid.builder()).config("auth_param digest nonce_max_count 5").start();
        App app = client(Jvm.create(), Scheme.DIGEST, squid, false).open()) {
      assertThat(app.call(() -> Requests.many(Api.SOCKET, url, 20, 1))).containsOnly(Origin.HELLO);
      squid.awaitEntries(20, e -> e.status() == 200);
      assertThat(squid.log().stream().filter(e -> e.status() == 407)).hasSizeBetween(3, 8);
      squid.restart();
      assertThat(app.get(Api.SOCKET, origin.https("/"))).isEqualTo(Origin.HELLO);
      assertThat(app.call(() -> Requests.many(Api.SOCKET, url, 200, 16)))
          .containsOnly(Origin.HELLO);
    }
  }

  /** Squid drops an upload that fills its request buffer, from any client (Squid bug 5405). */
  private static Squid.Builder roomy() {
    return Squid.builder().config("client_request_buffer_max_size 128 MB");
  }

  private static Jvm client(Jvm jvm, Scheme scheme, Squid squid, boolean tls) {
    if (!scheme.login.isEmpty()) {
      jvm.env("PROXYAGENT_PROXY_USER", scheme.login);
    }
    return kdc.client(jvm, "FILE:" + tickets)
        .proxy(tls ? squid.tlsUrl("") : "http://localhost:" + squid.port())
        .option("http-ports", origin.httpPort())
        .trusting(TestCa.shared());
  }
}
