package proxyagent.it.tools;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.tools.Proxies.Form;

/** SDKs that read the proxy variables themselves, and get some of their forms wrong. */
class CloudSdksIT {
  @AutoClose private static Origin origin;
  @AutoClose private static Proxies proxies;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    proxies = new Proxies();
  }

  @ParameterizedTest
  @EnumSource(names = {"BASIC", "DIGEST", "TLS", "SOCKS_WITH_LOGIN"})
  void fabric8IsProxiedOnEachTransport(Form form) {
    assertFabric8Reaches(Network.REMOTE, jvm(form));
    proxies.assertTunnelled(form, origin.tunnelTarget(), 3);
  }

  @ParameterizedTest
  @ValueSource(strings = {"*", "my_host, *.test,[::1]"})
  void fabric8FollowsExceptionsThatItCannotParse(String exceptions) {
    assertFabric8Reaches(Network.LOCAL, jvm(Form.BASIC).localNames().env("NO_PROXY", exceptions));
  }

  @ParameterizedTest
  @EnumSource(names = {"ENCODED_LOGIN", "DIGEST", "TLS", "SOCKS_WITH_LOGIN"})
  void awsSdk1IsProxied(Form form) {
    assertAws1Reaches(Network.REMOTE, jvm(form));
    proxies.assertTunnelled(form, origin.tunnelTarget(), 1);
  }

  @Test
  void awsSdk1FollowsAnExceptionForADomain() {
    assertAws1Reaches(Network.LOCAL, jvm(Form.BASIC).localNames().env("NO_PROXY", ".test"));
  }

  @ParameterizedTest
  @EnumSource(names = {"BASIC", "ENCODED_LOGIN", "DIGEST", "TLS", "SOCKS_WITH_LOGIN"})
  void azureIsProxiedWhenItReadsTheVariables(Form form) {
    Result result =
        jvm(form)
            .flags("-Djava.net.useSystemProxies=true")
            .classPath(Libraries.set("azure"))
            .classPath(netty())
            .classPath(Libraries.jars("slf4j-api", "slf4j-nop", "reactive-streams"))
            .run(CloudApps.Azure.class, origin.https("/"));

    assertThat(output(result)).containsExactly(Origin.HELLO);
    proxies.assertTunnelled(form, origin.tunnelTarget(), 1);
  }

  private static void assertFabric8Reaches(String host, Jvm jvm) {
    Result result =
        jvm.classPath(Libraries.set("fabric8"))
            .classPath(netty())
            .classPath(Libraries.jars("slf4j-api", "slf4j-nop", "okhttp-jvm", "okio", "kotlin-std"))
            .run(CloudApps.Fabric8.class, origin.https(host, "/"));

    assertThat(output(result))
        .as("%s", result)
        .containsExactlyInAnyOrder(
            "VertxHttpClientFactory hello",
            "JdkHttpClientFactory hello",
            "OkHttpClientFactory hello");
  }

  private static void assertAws1Reaches(String host, Jvm jvm) {
    Result result =
        jvm.classPath(Libraries.set("aws-1"))
            .classPath(
                Libraries.jars(
                    "httpcomponents/httpclient/",
                    "httpcomponents/httpcore/",
                    "commons-logging",
                    "commons-codec"))
            .run(CloudApps.Aws1.class, origin.https(host, ""));

    assertThat(output(result)).containsExactly(Origin.HELLO);
  }

  /** In upper case, which is all that fabric8 reads. */
  private static Jvm jvm(Form form) {
    return Jvm.create()
        .env("HTTPS_PROXY", proxies.use(form))
        .trusting(TestCa.shared())
        .classPath(Libraries.set("jackson-2"));
  }

  private static Stream<String> output(Result result) {
    assertThat(result.stderr()).doesNotContain("proxyagent warn", Squid.PASSWORD);
    return result.succeeded().lines();
  }

  /** Without the incubator's io_uring, which apps do not have by default. */
  private static Path[] netty() {
    return Stream.of(Libraries.set("netty-4.1"))
        .filter(jar -> !jar.toString().contains("incubator"))
        .toArray(Path[]::new);
  }
}
