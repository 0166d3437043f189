package proxyagent.it.gateway;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.ConnectException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.Test;
import proxyagent.it.cli.Desktop;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Serve;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** The command itself: its token, its output, its start and its end. */
class ServeIT extends ThroughSquid {
  private static Jvm shell() {
    return Jvm.create().proxy(squid.url());
  }

  @Test
  void aShellThatReadsItsFileGetsThroughOnEveryJdk() {
    for (Jdk jdk : Jdk.every()) {
      String plain = newUrl();
      Jvm shell = Jvm.on(jdk).proxy(squid.url());
      try (Serve serve = new Serve(shell, "--cacert", "" + TestCa.shared().pem())) {
        Result curl = serve.shell("curl -sSf " + plain + " " + origin.https("/"));

        assertThat(curl.succeededQuietly()).as("%s", jdk).isEqualTo("hellohello");
        assertForwarded(plain);
        assertTunnelled(Network.REMOTE);
        assertThat(serve.child().stdout())
            .startsWith("serving on 127.0.0.1:" + serve.port())
            .contains("ann:***@")
            .doesNotContain(serve.token(), Squid.PASSWORD);
        assertThat(serve.child().stderr()).isEmpty();
        assertThat(Scratch.read(serve.envFile())).doesNotContain(Squid.PASSWORD);
      }
    }
  }

  @Test
  void itStopsOnTermAndComesBackWithTheSameTokenAndPort() throws Exception {
    Path state = Scratch.folder("state");
    Jvm shell = shell().env("XDG_STATE_HOME", state.toString());
    try (Serve first = new Serve(shell)) {
      assertThat(first.shell("curl -sSf " + newUrl()).succeeded()).isEqualTo(Origin.HELLO);
      for (Path file : List.of(first.envFile(), state.resolve("proxyagent/token"))) {
        assertThat(Files.getPosixFilePermissions(file))
            .isEqualTo(PosixFilePermissions.fromString("rw-------"));
      }
      Result second = Serve.command(shell).args("--port", "" + first.port()).run();
      assertThat(second.exitCode()).isOne();
      assertThat(second.stderr()).hasLineCount(1).contains(first.port() + "", "taken", "--port");

      first.child().process().destroy();
      first.child().finish().succeededQuietly();

      try (Child again = Serve.command(shell).args("--port", "" + first.port()).start()) {
        again.awaitOutput("export ");
        String line = again.stdout().lines().reduce((a, b) -> b).orElseThrow();
        Result asTold = Command.of("sh", "-ec", line + "; curl -sSf " + newUrl()).run();
        assertThat(asTold.succeeded()).isEqualTo(Origin.HELLO);
        assertThat(first.shell("curl -sSf " + newUrl()).succeeded()).isEqualTo(Origin.HELLO);
      }
    }
  }

  /** The sample is the token file's first format. */
  @Test
  void aStoredTokenIsUsedAndADamagedOneIsAnError() throws IOException {
    Path state = Scratch.folder("state");
    Path file = Files.createDirectory(state.resolve("proxyagent")).resolve("token");
    Jvm shell = shell().env("XDG_STATE_HOME", state.toString());
    Files.writeString(file, "0123456789abcdef0123456789abcdef\n");
    try (Serve serve = new Serve(shell)) {
      assertThat(serve.token()).isEqualTo("0123456789abcdef0123456789abcdef");
    }

    Files.writeString(file, "");
    Result result = Serve.command(shell).args("--port", "0").run();

    assertThat(result.exitCode()).isEqualTo(2);
    assertThat(result.stderr()).contains(file.toString(), "delete it");
  }

  @Test
  void withoutTheTokenOrAProxyRequestNothingGoesUpstream() throws IOException {
    String get = "GET " + origin.http("/secret") + " HTTP/1.1";
    String connect = "CONNECT " + origin.tunnelTarget() + " HTTP/1.1";
    squid.clearLog();
    try (Serve serve = new Serve(shell())) {
      for (String line : List.of(get, connect)) {
        for (String login :
            List.of(
                "Host: none",
                Serve.login("proxyagent:"),
                Serve.login("proxyagent:" + serve.token() + "0"),
                Serve.login(Squid.USER + ":" + Squid.PASSWORD),
                "Proxy-Authorization: Basic !!",
                "Authorization: Basic " + serve.token())) {
          Message reply = serve.ask(line, login);
          assertThat(reply.status()).as(login).isEqualTo(407);
          assertThat(reply.header("Proxy-Authenticate")).startsWith("Basic ");
        }
      }
      for (String line :
          List.of("GET / HTTP/1.1", "OPTIONS * HTTP/1.1", "CONNECT a:b HTTP/1.1", "\26\3\1")) {
        assertThat(serve.ask(line, "Host: origin.test", serve.login()).status()).isEqualTo(400);
        assertThat(serve.ask(line, "Host: origin.test").status()).isEqualTo(400);
      }
      String allowed = newUrl();
      try (Peer client = serve.connect()) {
        client.sendHead("GET " + allowed + " HTTP/1.1", serve.login());
        assertThat(client.readReply().body()).isEqualTo(Origin.HELLO);
        client.sendHead(get);
        assertThat(client.readReply().status()).isEqualTo(407);
      }

      assertForwarded(allowed);
      assertThat(squid.log()).extracting(Squid.Entry::url).containsOnly(allowed);
      assertThat(serve.child().stderr()).isEmpty();
      Network.requireIsolation();
      assertThatThrownBy(() -> new Socket(Network.address(), serve.port()).close())
          .isInstanceOf(ConnectException.class);
    }
  }

  @Test
  void openAsksForNoTokenAndWarns() throws IOException {
    String url = newUrl();
    try (Serve serve = new Serve(shell(), "--open")) {
      assertThat(serve.ask("GET " + url + " HTTP/1.1").body()).isEqualTo(Origin.HELLO);
      assertForwarded(url);
      assertThat(serve.ask("GET / HTTP/1.1", "Host: origin.test").status()).isEqualTo(400);
      assertThat(serve.child().stderr()).hasLineCount(1).contains("every user of this machine");
    }
  }

  @Test
  void itDoesNotBecomeItsOwnProxy() throws IOException {
    String port = "" + Network.freePort();
    Result named =
        Serve.command(Jvm.create().proxy("localhost:" + port)).args("--port", port).run();
    assertThat(named.exitCode()).isEqualTo(2);
    assertThat(named.stderr()).contains("the gateway itself", "--proxy");

    String script = "function FindProxyForURL(u, h) { return 'PROXY 127.0.0.1:" + port + "' }";
    try (Child serve =
        Serve.command(Jvm.create())
            .args("--open", "--port", port, "--pac", "" + Scratch.file("own.pac", script))
            .start()) {
      serve.awaitOutput("export ");
      assertThat(Command.of("curl", "-sx", "127.0.0.1:" + port, newUrl()).run().succeeded())
          .contains("the gateway itself");
    }
  }

  @Test
  void aShellThatHasReadItsFileCanStartItAgainAndASecondOneDoesNoHarm() throws IOException {
    String port = "" + Network.freePort();
    Path file = Scratch.folder("env").resolve("proxy.env");
    String script = "function FindProxyForURL(u, h) { return 'PROXY 127.0.0.1:%d' }";
    Jvm shell =
        Jvm.create()
            .env("XDG_STATE_HOME", "" + Scratch.folder("state"))
            .env("PROXYAGENT_PROXY_USER", Squid.USER + ":" + Squid.PASSWORD)
            .env("PROXYAGENT_PAC", "" + Scratch.file("a.pac", script.formatted(squid.port())));
    String[] args = {"--port", port, "--env-file", "" + file, "--cacert"};
    String curl = "set -a; . " + file + "; curl -sSf " + origin.https("/");
    String otherCa = "" + new TestCa("Another CA").pem();
    try (Child first = Serve.command(shell).args(args).args("" + TestCa.shared().pem()).start()) {
      first.awaitOutput("set +a");
      assertThat(Serve.command(shell).args(args).args(otherCa).run().exitCode()).isOne();
      assertThat(Command.of("sh", "-ec", curl).run().succeeded()).isEqualTo(Origin.HELLO);
    }
    Files.readAllLines(file).forEach(line -> shell.env(line.split("=")[0], line.split("=")[1]));

    try (Child again = Serve.command(shell).args(args).args(otherCa).start()) {
      again.awaitOutput("set +a");
      assertThat(Command.of("sh", "-ec", curl).run().stderr()).contains("certificate");
      assertThat(Command.of("sh", "-ec", curl + " -k").run().succeeded()).isEqualTo(Origin.HELLO);
    }
  }

  @Test
  void itFollowsThePassword() throws IOException {
    Path login = Scratch.file("login", "ann:old\n");
    try (Serve serve =
        new Serve(Jvm.create().proxy(squid.url("")), "--proxy-user-file", "" + login)) {
      String url = newUrl();
      assertThat(serve.ask("GET " + url + " HTTP/1.1", serve.login()).status()).isEqualTo(407);

      Files.writeString(login, Squid.USER + ":" + Squid.PASSWORD + "\n");

      assertThat(serve.shell("curl -sSf " + url).succeeded()).isEqualTo(Origin.HELLO);
    }
  }

  @Test
  void itFollowsTheSystemAlsoOnAConnectionThatIsKeptAlive() throws Exception {
    Network.requireIsolation();
    Desktop desktop = Desktop.kde().kioslaverc("ProxyType=0");
    String url = origin.http(Network.LOCAL, "/moved");
    try (Squid first = Squid.open();
        Squid second = Squid.open();
        Serve serve = new Serve(desktop.follows(Jvm.create().localNames()));
        Peer client = serve.connect()) {
      assertThat(serve.shell("curl -sSf " + url).succeeded()).isEqualTo(Origin.HELLO);
      assertThat(origin.requests("/moved").get(0).headers())
          .doesNotContainKeys("via", "proxy-authorization");

      desktop.kioslaverc("ProxyType=1", "httpProxy=" + first.url());
      Child.soon()
          .until(() -> serve.shell("curl -sSf " + url).exitCode() == 0 && !first.log().isEmpty());
      desktop.kioslaverc("ProxyType=1", "httpProxy=" + second.url());

      Child.soon()
          .until(
              () -> {
                client.sendHead("GET " + url + " HTTP/1.1", serve.login());
                assertThat(client.readReply().body()).isEqualTo(Origin.HELLO);
                return !second.log().isEmpty();
              });
    }
  }
}
