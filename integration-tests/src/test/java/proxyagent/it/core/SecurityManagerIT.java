package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Tools;

/** Apps whose policy allows their own work, and nothing of the agent's. */
class SecurityManagerIT extends ThroughSquid {
  static final String POLICY =
      """
      grant {
        permission java.net.SocketPermission "*:%d", "connect,resolve";
        permission java.net.SocketPermission "*:%d", "connect,resolve";
        permission java.net.URLPermission "http:*", "*:*";
        permission java.net.URLPermission "https:*", "*:*";
        permission java.io.FilePermission "<<ALL FILES>>", "execute";
        permission java.lang.RuntimePermission "shutdownHooks";
      };
      """;

  @ParameterizedTest
  @ValueSource(strings = {"PROXY", "HTTPS"})
  void everyApiGetsThroughWithEveryPartOfTheAgentInUse(String kind) {
    int port = kind.equals("HTTPS") ? squid.tlsPort() : squid.port();
    String script =
        "function FindProxyForURL(url, host) { return /./.test(host) ? '%s localhost:%d' : ''; }";
    Path log = Scratch.folder("log").resolve("agent.log");
    String url = newUrl();
    List<String> args = new ArrayList<>();
    for (Api api : Api.values()) {
      args.addAll(List.of(api.name(), url, origin.https("/close")));
    }

    Result result =
        guarded()
            .option("pac", Scratch.file("pac", script.formatted(kind, port)))
            .env("PROXYAGENT_PROXY_USER", Squid.USER + ":" + Squid.PASSWORD)
            .option("cacert", TestCa.shared().pem())
            .option("log", "info")
            .option("log-file", log)
            .run(Guarded.class, args.toArray(String[]::new));

    assertThat(result.succeeded().lines())
        .hasSize(2 * Api.values().length)
        .containsOnly(Origin.HELLO);
    assertThat(Scratch.read(log)).contains("tunnel via", "forward via").doesNotContain("warn");
    assertThat(squid.awaitEntries(Api.values().length, entry -> entry.url().equals(url)))
        .allMatch(entry -> entry.status() == 200);
    assertTunnelled(Network.REMOTE);
  }

  @Test
  void aDirectConnectionWorks() {
    Network.requireIsolation();

    Result result = guarded().proxy(squid.url()).run(Guarded.class, origin.http("localhost", "/"));

    assertThat(result.succeeded()).isEqualTo(Origin.HELLO + "\n");
    assertThat(squid.log()).isEmpty();
  }

  @Test
  void whatThePolicyForbidsStaysForbidden() {
    String url = "http://" + Network.REMOTE + ":80/";

    Result result = guarded().proxy(squid.url()).run(Guarded.class, "SOCKET", url);

    assertThat(result.stderr()).contains("access denied (\"java.net.SocketPermission\"", ":80");
    assertThat(squid.log()).isEmpty();
  }

  @Test
  void aChildGetsTheAgent() {
    String url = newUrl();
    String java = Jdk.current().tool("java");
    String classes = Jvm.locationOf(Api.class).toString();

    Result result =
        guarded()
            .proxy(squid.url())
            .run(Parent.class, java, "-cp", classes, Api.class.getName(), url);

    assertThat(result.succeeded()).isEqualTo(Origin.HELLO + "\n");
    assertForwarded(url);
  }

  @Test
  void oneThatIsThereBeforeTheAgentIsNamedAndTheAppRuns() {
    Result result = guarded().proxy(squid.url()).flags("-Djava.security.manager").run(Api.class);

    result.succeeded();
    assertThat(result.stderr())
        .containsOnlyOnce("proxyagent: the security manager stops the agent")
        .contains("NOT proxied");
  }

  private static Jvm guarded() {
    Jdk oldest = Jdk.all().get(0);
    Tools.require(oldest.version() < 24, "needs a JDK older than 24, which has a security manager");
    Path policy = Scratch.file("policy", POLICY.formatted(origin.httpPort(), origin.httpsPort()));
    return Jvm.on(oldest)
        .withLibraries()
        .flags("-Djava.security.manager=allow", "-Djava.security.policy=" + policy);
  }

  @SuppressWarnings("removal")
  public static final class Guarded {
    public static void main(String[] args) throws Exception {
      System.setSecurityManager(new SecurityManager());
      Api.main(args);
    }
  }

  public static final class Parent {
    public static void main(String[] command) throws Exception {
      Guarded.main(new String[0]);
      new ProcessBuilder(command).start().getInputStream().transferTo(System.out);
    }
  }
}
