package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Tools;

/** One pass of each way out, on the runtimes that the other tests leave out. */
class CoreOnOtherRuntimesIT extends ThroughSquid {

  /** The first proxy is dead, and the only trust in the origin and the TLS proxy is cacert's. */
  @ParameterizedTest
  @MethodSource(Jdk.OTHERS)
  void aScriptFailoverAndAddedRootsWorkUnderASecurityManager(Jdk jdk) {
    String script =
        "function FindProxyForURL(url, host) { return shExpMatch(host, '*.test') && !isResolvable(host) && /./.test(url)"
            + " ? 'PROXY localhost:%d; HTTPS localhost:%d' : 'DIRECT'; }";
    Path policy =
        Scratch.file(
            "policy", SecurityManagerIT.POLICY.formatted(origin.httpPort(), origin.httpsPort()));
    String url = newUrl();
    List<String> args = new ArrayList<>();
    Api.on(jdk).forEach(api -> args.addAll(List.of(api.name(), url, origin.https("/close"))));
    Jvm jvm = Jvm.on(jdk).withLibraries().flags("-Djava.security.policy=" + policy);
    if (jdk.version() >= 17) {
      jvm.flags("-Djava.security.manager=allow");
    }
    Tools.require(jdk.version() < 24, "needs a JDK older than 24, which has a security manager");

    Result result =
        jvm.option(
                "pac", Scratch.file("pac", script.formatted(Network.freePort(), squid.tlsPort())))
            .env("PROXYAGENT_PROXY_USER", Squid.USER + ":" + Squid.PASSWORD)
            .option("cacert", TestCa.shared().pem())
            .run(SecurityManagerIT.Guarded.class, args.toArray(String[]::new));

    assertThat(result.succeeded().lines())
        .hasSize(2 * Api.on(jdk).size())
        .containsOnly(Origin.HELLO);
    assertThat(result.stderr()).doesNotContain("does not fit", "Exception");
    assertThat(squid.awaitEntries(Api.on(jdk).size(), entry -> entry.url().equals(url)))
        .allMatch(entry -> entry.status() == 200 && entry.tls());
    assertTunnelled(Network.REMOTE);
  }

  @ParameterizedTest
  @MethodSource(Jdk.OTHERS)
  void socksIsGivenTheNameAndAddedRootsJoinTheJvmsOwnStore(Jdk jdk) throws Exception {
    try (Microsocks socks = Microsocks.withLogin("ann", "pw");
        App app =
            Jvm.on(jdk)
                .proxy(socks.url("socks5h"))
                .trusting(new TestCa("Other CA"))
                .option("cacert", TestCa.shared().pem())
                .open()) {
      for (Api api : Api.on(jdk)) {
        assertThat(app.get(api, origin.https("/close"))).as("%s", api).isEqualTo(Origin.HELLO);
      }
      Child.soon().until(() -> socks.destinations().size() == Api.on(jdk).size());
      assertThat(socks.destinations()).containsOnly(origin.tunnelTarget());
      assertThat(app.stderr()).isEmpty();
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.OTHERS)
  void anAppThatDialsTheProxyGetsOurLoginAndJavasPropertiesStillWork(Jdk jdk) throws Exception {
    int proxy = squid.port();
    try (App app =
            Jvm.on(jdk)
                .proxy(squid.url())
                .trusting(TestCa.shared())
                .flags("-Dhttps.proxyHost=127.0.0.1", "-Dhttps.proxyPort=" + proxy)
                .open();
        TcpServer echo = TcpServer.echo()) {
      String target = Network.REMOTE + ":" + echo.port();
      List<Api> apis = ContractPart.socketApis().toList();
      for (Api api : apis) {
        app.run(
            () -> {
              try (Peer peer = new Peer(api.connect("127.0.0.1", proxy))) {
                peer.sendHead("CONNECT " + target + " HTTP/1.1", "Host: " + target);
                assertThat(peer.readHead().status()).isEqualTo(200);
                for (int i = 0; i < 3; i++) {
                  peer.send("ping\n");
                  assertThat(peer.readLine()).isEqualTo("ping");
                }
              }
            });
      }
      assertThat(squid.awaitEntries(apis.size(), entry -> entry.url().equals(target)))
          .allMatch(entry -> entry.user().equals(Squid.USER));
      assertThat(app.get(Api.URL_CONNECTION, origin.https("/close"))).isEqualTo(Origin.HELLO);
      assertTunnelled(Network.REMOTE);
      assertThat(app.stderr()).isEmpty();
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.OTHERS)
  void whatWasWrittenBeforeTheExitArrives(Jdk jdk) throws Exception {
    int size = 8 << 20;
    CompletableFuture<Long> got = new CompletableFuture<>();
    try (TcpServer server =
        TcpServer.start(peer -> got.complete(ExitIT.readSlowly(peer.in(), size)))) {
      Jvm.on(jdk)
          .proxy(squid.tlsUrl())
          .trusting(TestCa.shared())
          .withLibraries()
          .run(WriteAndLeave.class, "SOCKET", "" + server.port(), "" + size, "CLOSE_AND_EXIT")
          .succeededQuietly();

      assertThat(got.get(Child.PATIENCE.toSeconds(), TimeUnit.SECONDS))
          .isEqualTo(Payload.crc32(size));
      assertThat(squid.awaitEntry("CONNECT", Network.REMOTE + ":" + server.port()).tls()).isTrue();
    }
  }
}
