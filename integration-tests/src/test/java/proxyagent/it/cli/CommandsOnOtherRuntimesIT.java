package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** The commands and children, from each runtime to others. */
class CommandsOnOtherRuntimesIT extends ThroughSquid {
  /** Each runtime with the next and the one before. With -Dpairs=all, with every one. */
  static List<Arguments> pairs() {
    List<Jdk> jdks = Jdk.withEverySocket().stream().filter(jdk -> !jdk.plainSockets()).toList();
    List<Arguments> pairs = new ArrayList<>();
    for (int from = 0; from < jdks.size(); from++) {
      for (int step = 1; step <= jdks.size(); step++) {
        if (step == 1 || step == jdks.size() - 1 || "all".equals(System.getProperty("pairs"))) {
          pairs.add(Arguments.of(jdks.get(from), jdks.get((from + step) % jdks.size())));
        }
      }
    }
    return pairs;
  }

  @ParameterizedTest(name = "{0} on {1}")
  @MethodSource("pairs")
  void attachStatusAndDetach(Jdk tool, Jdk target) throws Exception {
    String url = origin.https("/close");
    Path forever = Scratch.file("java.security", "networkaddress.cache.negative.ttl=-1");
    try (App app =
        Jvm.on(target)
            .withoutAgent()
            .localNames()
            .flags("-Djava.security.properties=" + forever)
            .open()) {
      long pid = app.child().pid();
      assertThatThrownBy(() -> app.get(Api.URL_CONNECTION, url))
          .isInstanceOf(UnknownHostException.class);

      Result attach =
          Tool.run(
              Jvm.on(tool).proxy(squid.url()), "attach", pid, "--cacert", TestCa.shared().pem());

      assertThat(attach.succeededQuietly()).contains("attached to JVM");
      for (Api api : List.of(Api.URL_CONNECTION, Api.NON_BLOCKING_CHANNEL)) {
        assertThat(app.get(api, url)).isEqualTo(Origin.HELLO);
      }
      assertTunnelled(Network.REMOTE);
      assertThat(Tool.run(Jvm.on(tool), "status", pid).succeededQuietly())
          .contains("active, by attach", "2 tunnel via")
          .doesNotContain(Squid.PASSWORD);
      assertThat(Tool.run(Jvm.on(tool), "detach", pid).succeededQuietly()).startsWith("detached");
      assertThatThrownBy(() -> app.get(Api.SOCKET, url)).isInstanceOf(UnknownHostException.class);
      assertThat(app.call(() -> System.getProperties().toString())).doesNotContain(Squid.PASSWORD);
      assertThat(app.stderr()).doesNotContain("proxyagent warn", "Exception", Squid.PASSWORD);
    }
  }

  @ParameterizedTest(name = "{0} starts {1}")
  @MethodSource("pairs")
  void aChildIsProxiedWithTheParentsArgument(Jdk parent, Jdk child) {
    String url = newUrl();

    Result result =
        Jvm.on(parent)
            .option("proxy", squid.url())
            .run(Parent.class, fetch(child, url).toArray(String[]::new));

    assertThat(result.succeededQuietly()).isEqualTo(Origin.HELLO + "\n");
    assertForwarded(url);
  }

  @ParameterizedTest
  @MethodSource(Jdk.OTHERS)
  void routeDoctorRunAndTheListOfJvms(Jdk jdk) throws Exception {
    Jvm shell =
        Jvm.on(jdk).proxy(squid.tlsUrl()).env("CURL_CA_BUNDLE", TestCa.shared().pem().toString());
    String url = newUrl();

    assertThat(Tool.run(shell, "route", "--json", url).succeededQuietly())
        .contains(":" + squid.tlsPort());
    Tool.run(shell, "doctor", origin.https("/close")).succeededQuietly();
    assertTunnelled(Network.REMOTE);
    assertThat(Tool.command(shell, "run", "--").args(fetch(jdk, url)).run().succeeded())
        .isEqualTo(Origin.HELLO + "\n");
    assertForwarded(url);
    assertThat(Tool.run(shell, "attach").succeeded())
        .contains(Long.toString(ProcessHandle.current().pid()));
  }

  @Test
  void aJava8JreCannotAttachButCanBeAttachedTo() throws Exception {
    Path jre = Scratch.folder("jre").resolve("jre");
    Command.of("cp", "-RL", Jdk.of(8).home().resolve("jre").toString(), jre.toString())
        .run()
        .succeeded();
    String url = newUrl();
    try (App app = Jvm.on(new Jdk(8, jre)).withoutAgent().open()) {
      app.run(() -> {});

      Result result =
          Tool.run(Jvm.on(new Jdk(8, jre)).proxy(squid.url()), "attach", app.child().pid());

      assertThat(Tool.complaint(result, 1)).contains("lacks lib/tools.jar", "the java of a JDK");
      Tool.run(Jvm.create().proxy(squid.url()), "attach", app.child().pid()).succeededQuietly();

      assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
      assertForwarded(url);
    }
  }

  private static List<String> fetch(Jdk jdk, String url) {
    return List.of(jdk.tool("java"), "-cp", Jvm.on(jdk).classPath(), Api.class.getName(), url);
  }

  public static final class Parent {
    public static void main(String[] command) throws Exception {
      System.exit(new ProcessBuilder(command).inheritIO().start().waitFor());
    }
  }
}
