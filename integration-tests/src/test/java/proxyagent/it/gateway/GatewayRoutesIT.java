package proxyagent.it.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Serve;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.login.Squids;

/** The gateway goes where the agent would, and says why where it cannot. */
class GatewayRoutesIT extends ThroughSquid {
  private static Serve serve(String... args) {
    return new Serve(
        Jvm.create().localNames().env("PROXYAGENT_CACERT", "" + TestCa.shared().pem()), args);
  }

  private static void assertCurlWorks(Serve serve, String plain) {
    String upload = "head -c 300000 /dev/zero >body; curl -sSf --data-binary @body ";
    assertThat(
            serve
                .shell(
                    "curl -sSf %s %s; %s%s | wc -c"
                        .formatted(plain, origin.https("/"), upload, origin.http("/echo")))
                .succeededQuietly())
        .isEqualTo("hellohello300000\n");
    assertThat(serve.child().stderr()).isEmpty();
    assertThat(origin.requests()).noneMatch(r -> r.headers().containsKey("proxy-authorization"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"digest", "ntlm"})
  void itLogsIn(String scheme) {
    Squid.Builder builder = Squid.builder();
    String url = newUrl();
    try (Squid proxy =
            (scheme.equals("ntlm") ? Squids.ntlm(builder) : Squids.digest(builder)).start();
        Serve serve = serve("--proxy", proxy.url(Squids.LOGIN))) {
      assertCurlWorks(serve, url);
      proxy.awaitEntries(3, entry -> entry.status() == 200 && entry.user().endsWith(Squid.USER));
    }
  }

  @Test
  void itFailsOverToATlsProxy() {
    String url = newUrl();
    try (Serve serve = serve("--proxy", "127.0.0.1:" + Network.freePort() + " " + squid.tlsUrl())) {
      assertCurlWorks(serve, url);
      assertThat(squid.awaitEntry("GET", url).tls()).isTrue();
    }
  }

  @Test
  void aScriptSendsItToSocks() {
    try (Microsocks socks = Microsocks.open()) {
      String script = "function FindProxyForURL(u, h) { return 'SOCKS5 127.0.0.1:%d' }";
      try (Serve serve =
          serve("--pac", "" + Scratch.file("a.pac", script.formatted(socks.port())))) {
        assertCurlWorks(serve, newUrl());
        assertThat(socks.destinations()).contains(origin.tunnelTarget());
      }
    }
  }

  @Test
  void exceptionsAndLocalNamesGoDirect() throws IOException {
    Network.requireIsolation();
    Jvm shell =
        Jvm.create()
            .hosts(
                Scratch.file("hosts", "127.0.0.1 a.test\n" + Network.address() + " local.test\n"))
            .proxy(squid.url())
            .env("no_proxy", Network.LOCAL);
    try (Serve serve = new Serve(shell)) {
      for (String host : List.of(Network.LOCAL, "a.test", "127.0.0.1")) {
        String path = "/direct/" + host;
        Message reply = serve.ask("GET " + origin.http(host, path) + " HTTP/1.1", serve.login());
        assertThat(reply.body()).isEqualTo(Origin.HELLO);
        assertThat(origin.requests(path).get(0).headers())
            .doesNotContainKeys("via", "proxy-authorization");
      }
      Message clear =
          serve.ask("GET " + origin.https(Network.LOCAL, "/") + " HTTP/1.1", serve.login());
      assertThat(clear.status()).isEqualTo(502);
      assertThat(clear.body()).contains("use CONNECT");
    }
  }

  @Test
  void aDirectOriginGetsItsOwnRequestAndNoOther() throws Exception {
    TcpServer.Script keepsAlive =
        peer -> {
          assertThat(peer.readRequest().body()).isEqualTo("body");
          peer.sendOk("first");
          assertThat(peer.readToEnd()).isEmpty();
        };
    try (TcpServer direct = TcpServer.start(keepsAlive);
        Serve serve = serve("--proxy", squid.url(), "--proxy-local", "false");
        Peer client = serve.connect()) {
      String next = "GET " + origin.http("/") + " HTTP/1.1\r\n" + serve.login() + "\r\n\r\n";
      client.sendHead("POST " + direct.url() + " HTTP/1.1", serve.login(), "Content-Length: 4");
      client.send("body" + next);
      assertThat(client.readReply().body()).isEqualTo("first");

      client.send(next);

      assertThat(client.readToEnd()).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"dead", "password", "script"})
  void aFailureIsAReplyWithItsCauseAndIsLoggedOnce(String fault) throws IOException {
    String[] args =
        switch (fault) {
          case "dead" -> new String[] {"--proxy", "127.0.0.1:" + Network.freePort()};
          case "password" -> new String[] {"--proxy", squid.url("ann:wrong")};
          default ->
              new String[] {
                "--pac", "" + Scratch.file("a.pac", "function FindProxyForURL() { throw 'no' }")
              };
        };
    String cause =
        switch (fault) {
          case "dead" -> "the proxy cannot be reached";
          case "password" -> "refused the login";
          default -> "the PAC script";
        };
    try (Serve serve = serve(args)) {
      for (int i = 0; i < 4; i++) {
        for (String line : List.of("GET " + origin.http("/"), "CONNECT " + origin.tunnelTarget())) {
          Message reply = serve.ask(line + " HTTP/1.1", serve.login());

          assertThat(reply.status()).isEqualTo(fault.equals("password") ? 407 : 502);
          assertThat(reply.header("Proxy-Authenticate")).isNull();
          assertThat(reply.body())
              .startsWith("proxyagent: cannot reach origin.test")
              .contains(cause);
        }
      }
      assertThat(serve.child().stderr().lines()).hasSize(2).allMatch(line -> line.contains(cause));
    }
  }
}
