package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.TcpServer;

/**
 * The JVM runs out of descriptors, ports or threads. The proxy is well, and nothing goes direct.
 */
class ShortageIT extends Witnessed {
  private static final String NO_DESCRIPTOR = "Too many open files";

  @ParameterizedTest
  @MethodSource(Jdk.EVERY)
  void withNoDescriptorForTheProxy(Jdk jdk) throws Exception {
    assertFailsOrIsProxied(orDirect(jdk, squid.url()));
  }

  @Test
  void withNoDescriptorForTheProxysNameOrCertificate() throws Exception {
    assertFailsOrIsProxied(orDirect(Jdk.current(), squid.tlsUrl()));
  }

  /** The JDK's cryptography opens files as it starts, and is lost for good if it cannot. */
  @Test
  void withDescriptorsThatAnotherThreadTakesWhileTlsStarts() throws Exception {
    try (App app = orDirect(Jdk.current(), squid.tlsUrl()).open()) {
      warmUp(app);
      Troubles.limitDescriptors(app);
      String url = url(tunnelled);
      for (int i = 1; i <= 12; i++) {
        int free = i;
        app.call(
            () ->
                Troubles.withDescriptors(
                    free, () -> Troubles.withBusyFiles(() -> outcome(Api.SOCKET, url))));
      }
      assertAllIsProxied(app);
    }
  }

  @Test
  void withNoDescriptorForAScriptOrItsLookups() throws Exception {
    String script =
        "function FindProxyForURL(url, host) {"
            + " return isResolvable('localhost') ? 'PROXY 127.0.0.1:%d' : 'DIRECT'; }"
                .formatted(squid.port());
    try (TcpServer server =
        TcpServer.start(FakeProxy.answering("HTTP/1.0 200 OK\r\n\r\n" + script))) {
      for (Object pac : List.of(server.url() + "/a.pac", Scratch.file("a.pac", script))) {
        assertFailsOrIsProxied(
            child(Jdk.current()).option("pac", pac).option("pac-fallback", "direct"));
      }
    }
  }

  @Test
  void withNoDescriptorForTheSystemsSettings() throws Exception {
    Path folder = Scratch.folder("config");
    Files.writeString(
        folder.resolve("kioslaverc"),
        "[Proxy Settings]\nProxyType=1\nhttpProxy=%1$s\nhttpsProxy=%1$s\n"
            .formatted("http://127.0.0.1 " + squid.port()));
    assertFailsOrIsProxied(
        child(Jdk.current())
            .option("system", true)
            .env("XDG_CURRENT_DESKTOP", "KDE")
            .env("XDG_CONFIG_HOME", folder.toString()));
  }

  /** The agent must not be what makes the JDK's NIO start with no descriptor, and fail for good. */
  @ParameterizedTest
  @ValueSource(ints = {8, 11})
  void withNoDescriptorForAnAppThatHasNotUsedChannels(int version) throws Exception {
    try (App app =
        orDirect(Jdk.of(version), squid.url()).flags("-XX:ActiveProcessorCount=1").open()) {
      String local = "http://127.0.0.1:" + tunnelled.port() + "/";
      assertThat(app.get(Api.SOCKET, local)).isEqualTo("direct");
      Troubles.limitDescriptors(app);
      String url = url(tunnelled);

      assertThat(app.call(() -> Troubles.withDescriptors(1, () -> outcome(Api.SOCKET, url))))
          .containsAnyOf(PROXIED, NO_DESCRIPTOR);

      assertAllIsProxied(app);
    }
  }

  @Test
  void withNoLocalPort() throws Exception {
    Path reserved = Path.of("/proc/sys/net/ipv4/ip_local_reserved_ports");
    try (App app = orDirect(Jdk.current(), squid.url()).open()) {
      // This setting belongs to the tests' own network namespace.
      Files.writeString(reserved, "1024-65535\n");
      try {
        for (Api api : BOTH_WAYS) {
          String url = url(tunnelled);
          assertOurOwn(app.call(() -> outcome(api, url)), "Cannot assign requested address");
        }
      } finally {
        Files.writeString(reserved, "\n");
      }
      assertAllIsProxied(app);
    }
  }

  @Test
  void withNoThread() throws Exception {
    String byName = squid.url().replace("127.0.0.1", "localhost");
    try (App app = Troubles.withFewThreads(orDirect(Jdk.current(), byName))) {
      warmUp(app);
      String url = url(tunnelled);
      for (Api api : BOTH_WAYS) {
        assertOurOwn(app.call(() -> Troubles.withoutThreads(() -> outcome(api, url))), "thread");
      }
      assertAllIsProxied(app);
    }
  }

  /** With one more descriptor each time, each call that needs one has its turn to fail. */
  private static void assertFailsOrIsProxied(Jvm jvm) throws Exception {
    try (App app = jvm.open()) {
      warmUp(app);
      Troubles.limitDescriptors(app);
      List<String> outcomes = new ArrayList<>();
      for (int i = 1; i <= 12; i++) {
        int free = i;
        for (String url : List.of(url(tunnelled), url(forwarded))) {
          for (Api api : BOTH_WAYS) {
            outcomes.add(app.call(() -> Troubles.withDescriptors(free, () -> outcome(api, url))));
          }
        }
      }
      // A plain request may need a connection after connect has returned, and is reset then.
      assertThat(outcomes)
          .filteredOn(outcome -> !outcome.equals(PROXIED) && !outcome.endsWith("Connection reset"))
          .isNotEmpty()
          .allSatisfy(outcome -> assertOurOwn(outcome, NO_DESCRIPTOR));
      assertAllIsProxied(app);
    }
  }

  private static void assertOurOwn(String failure, String cause) {
    assertThat(failure)
        .contains(cause)
        .doesNotContain("the proxy", "PAC script", "internal error", "proxyagent.jvm");
  }
}
