package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.ThroughSquid;

/** Names that are a Dockerfile's or a newer version's, and names that are mistyped. */
class UnknownSettingsIT extends ThroughSquid {
  private static Jvm inAnImage() {
    return Jvm.create()
        .proxy(squid.url())
        .env("PROXYAGENT_URL", "https://ann:hunter@repo.test/proxyagent.jar")
        .env("PROXYAGENT_SHA256", "hunter")
        .env("PROXYAGENT_DEBUG", "1");
  }

  @Test
  void unknownVariablesStopNeitherAJvmNorItsChild() {
    String url = newUrl();
    String classes = Jvm.locationOf(Api.class).toString();

    Result result =
        inAnImage()
            .run(
                Parent.class, Jdk.current().tool("java"), "-cp", classes, Api.class.getName(), url);

    assertThat(result.succeededQuietly()).isEqualTo(Origin.HELLO + "\n");
    assertForwarded(url);
  }

  @Test
  void doctorListsTheirNames() {
    Result result =
        inAnImage()
            .withoutAgent()
            .command("-jar", Jvm.agentJar().toString(), "doctor", newUrl())
            .run();

    assertThat(result.succeededQuietly())
        .contains(
            "ignored: PROXYAGENT_DEBUG (did you mean PROXYAGENT_LOG?), PROXYAGENT_SHA256,"
                + " PROXYAGENT_URL")
        .doesNotContain("hunter");
  }

  @Test
  void aNewerOptionInAFileGivesOneWarning() {
    String url = newUrl();
    String config = "token-url=https://ann:hunter@login.test\nproxy=" + squid.url();

    Result result =
        Jvm.create().option("config", Scratch.file("config", config)).run(Api.class, url);

    assertThat(result.succeeded()).isEqualTo(Origin.HELLO + "\n");
    assertThat(result.stderr()).hasLineCount(1).contains("token-url").doesNotContain("hunter");
    assertForwarded(url);
  }

  @Test
  void aNearMissStopsTheJvm() {
    Result result = inAnImage().env("PROXYAGENT_PROXI", squid.url()).run(Api.class, newUrl());

    assertThat(result.exitCode()).isEqualTo(2);
    assertThat(result.stderr()).hasLineCount(1).contains("did you mean PROXYAGENT_PROXY?");
    assertThat(squid.log()).isEmpty();
  }

  public static final class Parent {
    public static void main(String[] command) throws Exception {
      System.exit(new ProcessBuilder(command).inheritIO().start().waitFor());
    }
  }
}
