package proxyagent.it.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.Socket;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;

/** The app fills its heap or its stack, catches the error and goes on. */
class FullHeapIT extends Witnessed {
  static Stream<Arguments> children() {
    return Stream.of(
        Arguments.of(Jdk.current(), false),
        Arguments.of(Jdk.newest(), true),
        Arguments.of(Jdk.of(8), true));
  }

  @ParameterizedTest
  @MethodSource("children")
  void streamsGoOnOrFailLoudlyAndLaterOnesWork(Jdk jdk, boolean tls) throws Exception {
    try (App app = orDirect(jdk, tls ? squid.tlsUrl() : squid.url()).flags("-Xmx32m").open()) {
      int[] ports = {forwarded.port(), tunnelled.port()};
      int threadsDied =
          app.call(
              () -> {
                AtomicInteger deaths = new AtomicInteger();
                Thread.setDefaultUncaughtExceptionHandler(
                    (thread, e) -> deaths.addAndGet(isOurs(thread) ? 1 : 0));
                List<Socket> streams = new ArrayList<>();
                for (int i = 0; i < 8; i++) {
                  streams.add(endless(BOTH_WAYS.get(i / 4), ports[i % 2], ""));
                }
                Troubles.fillHeap(2000);
                for (Socket stream : streams) {
                  try (stream) {
                    stream.setSoTimeout(30_000);
                    new DataInputStream(stream.getInputStream()).readFully(new byte[600_000]);
                  } catch (IOException loud) {
                    assertThat(loud).hasMessageContaining("reset");
                  }
                }
                return deaths.get();
              });

      assertThat(threadsDied).isZero();
      assertAllIsProxied(app);
      assertThat(timeToExit(app)).isLessThan(Duration.ofSeconds(9));
    }
  }

  /** The error may strike the agent's thread and not the app's, which then frees nothing. */
  @ParameterizedTest
  @ValueSource(strings = {"-XX:+UseSerialGC", "-XX:+UseG1GC"})
  void aReaderThatKeepsTheHeapFullIsNotLeftWaitingAndNorIsTheExit(String collector)
      throws Exception {
    squid.clearLog();
    Jvm jvm = orDirect(Jdk.current(), squid.tlsUrl());
    try (App app = jvm.flags("-Xmx32m", "-XX:-UseSerialGC", collector).open()) {
      int port = tunnelled.port();
      app.submit(
          () -> {
            Socket socket = endless(Api.SOCKET, port, "?when-told");
            InputStream in = socket.getInputStream();
            OutputStream out = socket.getOutputStream();
            byte[] buffer = new byte[8192];
            Runtime runtime = Runtime.getRuntime();
            Class.forName("java.lang.Shutdown");
            int count = in.read(buffer);
            System.out.println("reading");
            try {
              Troubles.fillHeap();
              out.write(buffer, 0, 1);
              // The collector may find room after all, and then the stream goes on.
              for (int total = 0; count > 0 && total < 600_000; total += count) {
                count = in.read(buffer);
              }
            } finally {
              runtime.exit(count > 0 ? 0 : 1);
            }
            return null;
          });
      app.child().awaitOutput("reading");

      assertThat(app.child().process().onExit()).succeedsWithin(Duration.ofSeconds(40));
      assertThat(app.child().process().exitValue()).as("1 is for a clean end").isZero();
      squid.awaitEntries(1, entry -> entry.url().endsWith(":" + port));
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aStackThatOverflowsInsideAHookHarmsNoOtherConnection(Jdk jdk) throws Exception {
    try (App app = orDirect(jdk, squid.url()).flags("-Xss400k").open()) {
      warmUp(app);
      Child.soon().until(() -> app.call(FullHeapIT::hasStarted));
      for (int port : List.of(tunnelled.port(), forwarded.port())) {
        app.run(
            () -> {
              InetSocketAddress site = new InetSocketAddress(Network.address(), port);
              byte[] request = "GET / HTTP/1.1\r\nHost: site\r\n\r\n".getBytes(UTF_8);
              Troubles.fromTheEndOfTheStack(() -> fetch(site, request));
            });
      }

      assertAllIsProxied(app);
      assertThat(timeToExit(app)).isLessThan(Duration.ofSeconds(9));
    }
  }

  private static boolean isOurs(Thread thread) {
    return thread.getName().startsWith("proxyagent");
  }

  private static boolean hasStarted() {
    return Thread.getAllStackTraces().keySet().stream()
        .noneMatch(thread -> thread.getName().equals("proxyagent-start"));
  }

  private static int fetch(InetSocketAddress site, byte[] request) throws IOException {
    try (Socket socket = new Socket(Proxy.NO_PROXY)) {
      socket.connect(site);
      socket.getOutputStream().write(request);
      return socket.getInputStream().read();
    }
  }

  private static Socket endless(Api api, int port, String query) throws IOException {
    Socket socket = api.connect(Network.address(), port);
    String request = "GET /endless" + query + " HTTP/1.0\r\nHost: site\r\n\r\n";
    socket.getOutputStream().write(request.getBytes(UTF_8));
    new DataInputStream(socket.getInputStream()).readByte();
    return socket;
  }

  private static Duration timeToExit(App app) {
    long start = System.nanoTime();
    app.child().finish().succeeded();
    return Duration.ofNanos(System.nanoTime() - start);
  }
}
