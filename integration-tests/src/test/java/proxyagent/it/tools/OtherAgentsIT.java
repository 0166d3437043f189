package proxyagent.it.tools;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.Socket;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.mockito.MockedStatic;
import org.mockito.Mockito;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** Beside other agents, listed before or after them. Each of the two must do its own job. */
class OtherAgentsIT extends ThroughSquid {
  static Stream<Arguments> orders() {
    return Jdk.all().stream()
        .flatMap(jdk -> Stream.of(Arguments.of(jdk, true), Arguments.of(jdk, false)));
  }

  @ParameterizedTest(name = "{0}, ours first: {1}")
  @MethodSource("orders")
  void jacoco(Jdk jdk, boolean oursFirst) throws Exception {
    Path coverage = Scratch.folder("jacoco").resolve("jacoco.exec");
    String jacoco = Libraries.tool("org.jacoco.agent") + "=destfile=" + coverage;
    String url = newUrl();

    String printed =
        beside(jacoco, jdk, oursFirst)
            .run(Api.class, url, "NON_BLOCKING_CHANNEL", origin.https("/"))
            .succeededQuietly();

    assertThat(printed.lines()).containsExactly(Origin.HELLO, Origin.HELLO);
    assertForwarded(url);
    assertTunnelled(Network.REMOTE);
    assertThat(Files.readString(coverage, ISO_8859_1)).contains("proxyagent/it/harness/Api");
  }

  @ParameterizedTest(name = "{0}, ours first: {1}")
  @MethodSource("orders")
  void mockito(Jdk jdk, boolean oursFirst) throws Exception {
    try (App app = beside(Jvm.locationOf(Mockito.class).toString(), jdk, oursFirst).open()) {
      app.run(OtherAgentsIT::mockTheNetworkClasses);

      assertProxied(app);
    }
  }

  /** Mockito then starts a second JVM to attach itself, which gets our agent too. */
  @Test
  void mockitoThatAttachesItself() throws Exception {
    try (App app = Jvm.create().proxy(squid.url()).trusting(TestCa.shared()).open()) {
      app.run(OtherAgentsIT::mockTheNetworkClasses);

      assertProxied(app);
    }
  }

  @ParameterizedTest(name = "{0}, ours first: {1}")
  @MethodSource("orders")
  void openTelemetry(Jdk jdk, boolean oursFirst) throws Exception {
    Jvm jvm = beside(Libraries.tool("opentelemetry-javaagent").toString(), jdk, oursFirst);
    for (String signal : new String[] {"TRACES", "METRICS", "LOGS"}) {
      jvm.env("OTEL_" + signal + "_EXPORTER", "none");
    }
    String url = newUrl();

    var result = jvm.run(Api.class, url, "HTTP_CLIENT", origin.https("/"));

    assertThat(result.succeeded().lines()).containsExactly(Origin.HELLO, Origin.HELLO);
    assertThat(result.stderr()).doesNotContain("proxyagent", "ERROR", "Exception");
    assertForwarded(url);
    assertTunnelled(Network.REMOTE);
    assertThat(origin.requests())
        .hasSize(2)
        .allSatisfy(request -> assertThat(request.headers()).containsKey("traceparent"));
  }

  private static Jvm beside(String other, Jdk jdk, boolean oursFirst) {
    Jvm jvm = Jvm.on(jdk).proxy(squid.url()).trusting(TestCa.shared());
    return oursFirst
        ? jvm.flags("-javaagent:" + other)
        : jvm.withoutAgent().flags("-javaagent:" + other, "-javaagent:" + Jvm.agentJar());
  }

  /** Makes Mockito retransform classes that hold our hooks. */
  private static void mockTheNetworkClasses() throws Exception {
    Socket socket = Mockito.mock(Socket.class);
    Mockito.when(socket.getPort()).thenReturn(7);
    assertThat(socket.getPort()).isEqualTo(7);
    try (SocketChannel real = SocketChannel.open()) {
      assertThat(Mockito.mock(real.getClass()).connect(null)).isFalse();
    }
    InetAddress loopback = InetAddress.getLoopbackAddress();
    try (MockedStatic<InetAddress> names = Mockito.mockStatic(InetAddress.class)) {
      names.when(() -> InetAddress.getByName("mocked.test")).thenReturn(loopback);
      assertThat(InetAddress.getByName("mocked.test")).isSameAs(loopback);
    }
  }

  private static void assertProxied(App app) throws Exception {
    for (Api api : Api.values()) {
      assertThat(app.get(api, origin.https("/"))).as("%s", api).isEqualTo(Origin.HELLO);
    }
    assertTunnelled(Network.REMOTE);
    assertThat(app.stderr()).doesNotContain("proxyagent");
  }
}
