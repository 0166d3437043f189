package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Squid;

/** A login beyond ASCII reaches the proxy as the variable's own bytes, in any locale. */
class LocaleIT {
  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid = Squid.builder().basic("uni", "pässwörd").start();
  }

  @ParameterizedTest
  @MethodSource(Jdk.EVERY)
  void inAnAppAndItsChild(Jdk jdk) {
    String url = origin.http("/" + jdk.version());
    Jvm jvm = Jvm.on(jdk).env("LC_ALL", "C").env("http_proxy", squid.url("uni:pässwörd"));

    assertThat(jvm.run(Parent.class, url).succeededQuietly().lines())
        .containsExactly(Origin.HELLO, Origin.HELLO);
    squid.awaitEntries(2, entry -> entry.url().equals(url) && entry.user().equals("uni"));
  }

  @Test
  void inACommandAndWithAnotherDefaultEncoding() {
    Jvm.create()
        .withoutAgent()
        .flags("-Dfile.encoding=ISO-8859-1")
        .proxy(squid.url(""))
        .env("PROXYAGENT_PROXY_USER", "uni:pässwörd")
        .command("-jar", Jvm.agentJar().toString(), "doctor", origin.http("/"))
        .run()
        .succeededQuietly();
  }

  @Test
  void aLoginThatIsGarbledForGoodIsNeverSent() {
    Result result =
        Jvm.create()
            .env("LC_ALL", "C")
            .withoutAgent()
            .command(
                "-jar",
                Jvm.agentJar().toString(),
                "doctor",
                "--proxy",
                squid.url("uni:pässwörd"),
                origin.http("/garbled"))
            .run();

    assertThat(result.stdout()).contains("garbled, since", "UTF-8");
    assertThat(squid.log()).noneMatch(entry -> entry.url().endsWith("/garbled"));
  }

  /** Fetches a URL, and has a child do so. */
  public static final class Parent {
    public static void main(String[] args) throws Exception {
      Api.main(args);
      new ProcessBuilder(
              System.getProperty("java.home") + "/bin/java",
              "-cp",
              System.getProperty("java.class.path"),
              Api.class.getName(),
              args[0])
          .inheritIO()
          .start()
          .waitFor();
    }
  }
}
