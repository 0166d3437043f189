package proxyagent.it.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Serve;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Tools;
import proxyagent.it.harness.Wine;

/** What {@code children=all} gives a program that is not a JVM, and the JVMs under that. */
class AllChildrenIT extends ThroughSquid {
  private static final String LOGIN = Squid.USER + ":" + Squid.PASSWORD;

  private final Path temporary = Scratch.folder("tmp");

  /** Fetches each URL, or reads a line from each {@code tcp://} one. */
  public static final class Fetch {
    private Fetch() {}

    public static void main(String[] urls) throws Exception {
      for (String url : urls) {
        URI uri = URI.create(url);
        if (uri.getScheme().equals("tcp")) {
          try (Socket socket = new Socket(uri.getHost(), uri.getPort())) {
            System.out.print(new String(socket.getInputStream().readAllBytes()));
          }
        } else {
          System.out.print(Api.URL_CONNECTION.get(url));
        }
      }
    }
  }

  /** Stands in for curl: reads the variable, and asks that proxy. */
  public static final class Tool {
    private Tool() {}

    public static void main(String[] args) throws IOException {
      URI proxy = URI.create(System.getenv("http_proxy"));
      try (Peer peer = new Peer(new Socket(proxy.getHost(), proxy.getPort()))) {
        peer.sendHead("GET " + args[0] + " HTTP/1.1", Serve.login(proxy.getUserInfo()));
        System.out.print(peer.readReply().body() + " " + System.getenv());
      }
    }
  }

  private Jvm jvm(Jdk jdk) {
    return Jvm.on(jdk).env("PROXYAGENT_CHILDREN", "all").flags("-Djava.io.tmpdir=" + temporary);
  }

  private Jvm jvm() {
    return jvm(Jdk.current());
  }

  private static Command run(Jvm shell, String script, String... options) {
    return shell
        .withoutAgent()
        .command("-jar", Jvm.agentJar().toString(), "run")
        .args(options)
        .args("--", "sh", "-ec", script);
  }

  private static String java() {
    return Jdk.current().tool("java") + " " + String.join(" ", Jvm.CHEAP_FLAGS);
  }

  private static String fetch(String urls) {
    return "%s -cp %s '%s' %s"
        .formatted(java(), Jvm.create().classPath(), Fetch.class.getName(), urls);
  }

  /** In the app: runs a command with these variables set or, if empty, removed. */
  private static String output(Map<String, String> changes, String... command) throws IOException {
    ProcessBuilder builder = new ProcessBuilder(command).redirectErrorStream(true);
    builder.environment().putAll(changes);
    builder.environment().values().removeIf(String::isEmpty);
    return new String(builder.start().getInputStream().readAllBytes());
  }

  private static boolean hasGateway() {
    return Thread.getAllStackTraces().keySet().stream()
        .anyMatch(thread -> thread.getName().equals("proxyagent-gateway"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"variables", "option", "own variable", "config", "properties"})
  void noChildHasThePasswordAndAllGetThrough(String source) {
    Jvm shell = jvm().env("PROXYAGENT_CACERT", "" + TestCa.shared().pem());
    String[] options = {};
    switch (source) {
      case "variables" ->
          shell.proxy(squid.url()).env("HTTPS_PROXY", squid.url()).env("FTP_PROXY", squid.url());
      case "option" -> options = new String[] {"--proxy", squid.url()};
      case "own variable" -> shell.proxy(squid.url("")).env("PROXYAGENT_PROXY_USER", LOGIN);
      case "config" ->
          shell.env("PROXYAGENT_CONFIG", "" + Scratch.file("c", "proxy=" + squid.url()));
      default -> {
        for (String scheme : List.of("-Dhttp", "-Dhttps")) {
          shell.flags(scheme + ".proxyHost=127.0.0.1", scheme + ".proxyPort=" + squid.port());
        }
        shell.flags("-Dhttp.proxyUser=" + Squid.USER, "-Dhttp.proxyPassword=" + Squid.PASSWORD);
      }
    }
    String byCurl = newUrl();
    String byJava = newUrl();
    String secure = " " + origin.https("/");
    String script = "curl -sSf " + byCurl + secure + "; " + fetch(byJava + secure) + "; env";

    Result result = run(shell, script, options).run();

    assertThat(result.succeeded())
        .startsWith(Origin.HELLO.repeat(4))
        .contains("NODE_USE_ENV_PROXY=1", "HTTPS_PROXY=http://proxyagent:", "GIT_SSL_CAINFO=/")
        .doesNotContain(Squid.PASSWORD);
    assertThat(result.stderr()).hasLineCount(1).startsWith("Picked up");
    assertForwarded(byCurl);
    assertForwarded(byJava);
    assertThat(temporary).isEmptyDirectory();
  }

  @Test
  void aJvmFurtherDownKeepsItsOwnRoutesAlsoInsideASecondRun() throws Exception {
    Network.requireIsolation();
    try (TcpServer database = TcpServer.start(peer -> peer.send("+tcp"))) {
      String proxied = newUrl();
      String byCurl = newUrl();
      String excepted = origin.http(Network.address(), "/excepted");
      String tcp = " tcp://" + Network.address() + ":" + database.port();
      Path inner =
          Scratch.file(
              "inner.sh",
              "curl -sSf %s; export no_proxy=$no_proxy,more; %s; env"
                  .formatted(byCurl, fetch(proxied + " " + excepted + tcp)));
      Jvm shell =
          jvm().proxy(squid.url()).env("NO_PROXY", Network.address() + ":" + origin.httpPort());
      squid.clearLog();

      Result result =
          run(shell, java() + " -jar '" + Jvm.agentJar() + "' run -- sh -e " + inner).run();

      assertThat(result.succeeded())
          .startsWith("hellohellohello+tcp")
          .doesNotContain(Squid.PASSWORD);
      assertForwarded(proxied);
      assertForwarded(byCurl);
      assertThat(squid.log()).hasSize(2);
    }
  }

  @Test
  void anAppsGatewayStartsWithTheFirstSuchChildOnEveryJdk() throws Exception {
    for (Jdk jdk : Jdk.every()) {
      String url = newUrl();
      String java = jdk.tool("java");
      try (App app = jvm(jdk).option("proxy", squid.url()).open()) {
        assertThat(app.call(() -> output(Map.of(), java, "-version"))).doesNotContain("Picked up");
        assertThat(app.call(AllChildrenIT::hasGateway)).isFalse();

        assertThat(app.call(() -> output(Map.of(), "curl", "-sSf", url))).isEqualTo(Origin.HELLO);

        assertThat(app.call(AllChildrenIT::hasGateway)).isTrue();
        assertForwarded(url);
        assertThat(app.stderr()).isEmpty();
      }
    }
  }

  @Test
  void whatTheAppSetsOrRemovesForAChildWins() throws Exception {
    try (App app = jvm().proxy(squid.url()).option("cacert", TestCa.shared().pem()).open()) {
      Map<String, String> changes =
          Map.of("HTTPS_PROXY", "http://own:1", "http_proxy", "", "GIT_SSL_CAINFO", "/own.pem");

      List<String> lines = app.call(() -> output(changes, "env")).lines().toList();

      assertThat(lines)
          .contains("HTTPS_PROXY=http://own:1", "GIT_SSL_CAINFO=/own.pem")
          .anyMatch(line -> line.startsWith("CURL_CA_BUNDLE="))
          .noneMatch(line -> line.matches("(https?_proxy|HTTP_PROXY)=.*"))
          .noneMatch(line -> line.contains(Squid.PASSWORD));
    }
  }

  @Test
  void otherTcpKeepsToAllProxyAndAToolsOwnProxyKeepsTheExceptions() throws Exception {
    Network.requireIsolation();
    try (Microsocks socks = Microsocks.withLogin(Squid.USER, Squid.PASSWORD);
        TcpServer gopher = TcpServer.start(peer -> peer.send(peer.readLine() + "+tcp"))) {
      String target = Network.REMOTE + ":" + gopher.port();
      Jvm shell =
          jvm()
              .proxy(squid.url())
              .env("all_proxy", socks.url("socks5h"))
              .env("no_proxy", Network.address());
      String script =
          "curl -sSf -x 127.0.0.1:%d %s; curl -sS gopher://%s/; env"
              .formatted(Network.freePort(), origin.http(Network.address(), "/"), target);

      assertThat(run(shell, script).run().succeeded())
          .startsWith("hello+tcp")
          .doesNotContain(Squid.PASSWORD);
      assertThat(socks.destinations()).containsExactly(target);
    }
  }

  @Test
  void aClearedEnvironmentGetsTheGateway() throws Exception {
    String url = newUrl();
    String curl = Tools.program("curl");
    try (App app = jvm().proxy(squid.url()).open()) {
      byte[] page =
          app.call(
              () -> {
                ProcessBuilder builder = new ProcessBuilder(curl, "-sSf", url);
                builder.environment().clear();
                return builder.start().getInputStream().readAllBytes();
              });
      assertThat(page).asString().isEqualTo(Origin.HELLO);
      assertForwarded(url);
    }
  }

  @Test
  void theDefaultStartsNoGateway() throws Exception {
    try (App app = Jvm.create().proxy(squid.url()).open()) {
      assertThat(app.call(() -> output(Map.of(), "env")))
          .contains("https_proxy=" + squid.url())
          .doesNotContain("NODE_USE_ENV_PROXY");
      assertThat(app.call(AllChildrenIT::hasGateway)).isFalse();
    }
  }

  @Test
  void theRootsOfTheSystemAndOfOtherToolsStay() throws IOException {
    TestCa other = new TestCa("Another CA");
    Jvm shell = jvm().env("NODE_EXTRA_CA_CERTS", "" + other.pem());
    String script = "test -z \"$https_proxy\"; cat $NODE_EXTRA_CA_CERTS";

    String bundle = run(shell, script, "--cacert", "" + TestCa.shared().pem()).run().succeeded();

    String system = Files.readString(Path.of("/etc/ssl/certs/ca-certificates.crt"));
    assertThat(bundle)
        .contains(Files.readString(other.pem()).lines().toList().get(2))
        .contains(Files.readString(TestCa.shared().pem()).lines().toList().get(2))
        .contains(system.lines().toList().get(2));
  }

  @Test
  void aKilledParentLeavesNoSecretAndAJvmThatComesLaterWarns() throws IOException {
    Path folder = Scratch.folder("late");
    String script =
        "echo ready; until [ -e go ]; do sleep 0.1; done; %s >out 2>&1 || touch done"
            .formatted(fetch(origin.https("/")));
    try (Child parent = run(jvm().proxy(squid.url()), script).in(folder).start()) {
      parent.awaitOutput("ready");
      parent.process().destroyForcibly().onExit().join();
      Files.createFile(folder.resolve("go"));
      Child.soon().until(() -> Files.exists(folder.resolve("done")));
    }
    assertThat(temporary).isEmptyDirectory();
    assertThat(Scratch.read(folder.resolve("out")))
        .contains("the parent process that kept the proxy's login has ended", "requires a login");
  }

  @Test
  void aChildThatIsStillUploadingDoesNotKeepTheJvm() throws Exception {
    Path folder = Scratch.folder("upload");
    try (TcpServer deaf = TcpServer.start(peer -> new CountDownLatch(1).await())) {
      String curl =
          "(curl -sS --noproxy '' -p -H Expect: -T /dev/zero %s || echo $? >code) >/dev/null 2>&1 & read line"
              .formatted(deaf.url());
      try (Child parent =
          run(jvm().proxy(squid.url()).env("PROXYAGENT_PROXY_LOCAL", "false"), curl)
              .in(folder)
              .start()) {
        Child.soon().until(() -> deaf.connections() == 1);
        parent.send("end");

        // An exit that had waited for the upload would warn that it gave up.
        parent.finish().succeededQuietly();
      }
      Child.soon().until(() -> Scratch.read(folder.resolve("code")).matches("[1-9]\\d*\n"));
    }
  }

  @Test
  void underWine() {
    String byTool = newUrl();
    String byJava = newUrl();
    String java =
        "java -XX:-PrintWarnings -XX:TieredStopAtLevel=1 -cp "
            + Wine.path(Jvm.locationOf(Tool.class));
    Path batch =
        Scratch.file(
            "build.bat",
            String.join(
                "\r\n",
                "@echo off",
                java + " " + Fetch.class.getName() + " " + byJava,
                "set JAVA_TOOL_OPTIONS=",
                java + " " + Tool.class.getName() + " " + byTool,
                ""));

    Result result =
        Jvm.on(Wine.jdk())
            .withoutAgent()
            .proxy(squid.url())
            .command("-jar", Wine.path(Jvm.agentJar()), "run", "--children", "all", "--")
            .args("cmd", "/c", Wine.path(batch))
            .run();

    assertThat(result.succeeded()).startsWith("hellohello ").doesNotContain(Squid.PASSWORD);
    assertForwarded(byTool);
    assertForwarded(byJava);
  }

  @Test
  void doctorPointsToItWhereOtherProgramsWouldGetNothing() {
    Jvm shell = Jvm.create().withoutAgent().env("PROXYAGENT_PROXY", squid.url());
    Command doctor = shell.command("-jar", Jvm.agentJar().toString(), "doctor", newUrl());

    assertThat(doctor.run().succeeded()).contains("children=all");
    assertThat(doctor.env("PROXYAGENT_CHILDREN", "all").run().succeeded())
        .doesNotContain("children=all");
  }
}
