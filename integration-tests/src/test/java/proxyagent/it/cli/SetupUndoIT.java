package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.ThroughSquid;

/** A terminal that was opened between {@code setup} and {@code setup --undo}. */
class SetupUndoIT extends ThroughSquid {
  private Home home;
  private String options;

  @BeforeEach
  void setUp() throws IOException {
    home = new Home("ann");
    home.setup("--yes").run().succeededQuietly();
    options = home.exported("bash -l", "JAVA_TOOL_OPTIONS");
  }

  private Jvm inOpenTerminal(Jvm jvm) {
    return jvm.proxy(squid.url())
        .env("JAVA_TOOL_OPTIONS", options)
        .env("PROXYAGENT_SYSTEM", "true");
  }

  private String undo() {
    return home.setup("--undo", "--yes").run().succeededQuietly();
  }

  @Test
  void itsJvmsStartUnproxiedAndQuiet() {
    undo();

    for (Jdk jdk : Jdk.every()) {
      Result result =
          inOpenTerminal(Jvm.on(jdk))
              .withoutAgent()
              .localNames()
              .run(Api.class, origin.http(Network.LOCAL, "/"));
      assertThat(result.succeeded()).isEqualTo(Origin.HELLO + "\n");
      assertThat(result.stderr()).isEqualTo("Picked up JAVA_TOOL_OPTIONS: " + options + "\n");
    }
    assertThat(squid.log()).isEmpty();
  }

  @Test
  void theStubHidesNoRealAgent() {
    undo();
    String own = newUrl();
    String run = newUrl();
    Jvm jvm = inOpenTerminal(Jvm.create());

    jvm.run(Api.class, own).succeeded();
    jvm.withoutAgent()
        .command("-jar", Jvm.agentJar().toString(), "run", "--", Jdk.current().tool("java"))
        .args("-cp", jvm.classPath(), Api.class.getName(), run)
        .run()
        .succeeded();

    assertForwarded(own);
    assertForwarded(run);
  }

  @Test
  void aSecondUndoKeepsTheStubAndALaterSetupReplacesIt() throws IOException {
    undo();
    Map<String, String> undone = home.contents();
    assertThat(undo()).contains("nothing to undo");
    assertThat(home.contents()).isEqualTo(undone);
    assertThat(Tool.complaint(home.setup(Jvm.create(), home.jar(), "--yes").run(), 1))
        .contains("setup --undo", "the full proxyagent.jar");

    home.setup(inOpenTerminal(Jvm.create()), Jvm.agentJar(), "--yes").run().succeeded();
    String url = newUrl();
    inOpenTerminal(Jvm.create()).withoutAgent().run(Api.class, url).succeeded();
    assertForwarded(url);

    undo();
    assertThat(home.contents()).isEqualTo(undone);
  }

  @Test
  void aRunningJvmAndAHardLinkKeepTheRealJar() throws Exception {
    Path link = Files.createLink(home.path.resolve("download.jar"), home.jar());
    try (App app = inOpenTerminal(Jvm.create()).withoutAgent().open()) {
      assertThat(app.call(() -> "started")).isEqualTo("started");
      undo();
      String url = newUrl();
      assertThat(app.get(Api.HTTP_CLIENT, url)).isEqualTo(Origin.HELLO);
      assertForwarded(url);
    }
    assertThat(link).hasSameBinaryContentAs(Jvm.agentJar());
  }
}
