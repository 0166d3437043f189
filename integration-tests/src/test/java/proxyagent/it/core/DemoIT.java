package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import proxyagent.demo.Demo;
import proxyagent.it.harness.Jvm;

/** What scripts/demo runs once it has built the jars. */
class DemoIT {
  @Test
  void theSampleAppFailsWithoutTheAgentAndWorksWithIt() {
    String output =
        Jvm.create()
            .withoutAgent()
            .classPath(Jvm.locationOf(Demo.class))
            .run(Demo.class, Jvm.agentJar().toString())
            .succeededQuietly();

    assertThat(output)
        .containsSubsequence(
            "UnknownHostException",
            "proxy: (nothing)",
            "hello over HTTP",
            "proxy: GET http://shop.test/ (user ann, plain port)",
            "hello over TLS",
            "proxy: CONNECT shop.test:443 (user ann, plain port)",
            "hello over TLS",
            "proxy: CONNECT shop.test:443 (user ann, TLS port)",
            "-javaagent:");
  }
}
