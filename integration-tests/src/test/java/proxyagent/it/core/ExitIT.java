package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.it.harness.Child.soon;

import java.io.IOException;
import java.io.InputStream;
import java.lang.reflect.Method;
import java.net.Socket;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.zip.CRC32;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.core.WriteAndLeave.Exit;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** What an app wrote before it ended still arrives, as on a direct socket. */
class ExitIT {
  private static final int SIZE = 24 << 20;

  @AutoClose private static Squid squid;

  /** In the child. */
  private static Socket kept;

  @BeforeAll
  static void start() {
    squid = Squid.basic();
  }

  @ParameterizedTest
  @CsvSource({
    "SOCKET, CLOSE_AND_RETURN, false",
    "SOCKET, CLOSE_AND_EXIT, true",
    "NON_BLOCKING_CHANNEL, EXIT_WITHOUT_CLOSE, false",
    "CHANNEL, WRITE_IN_A_SHUTDOWN_HOOK, true"
  })
  void aSlowReaderGetsAllOfATunnel(Api api, Exit exit, boolean newest) throws Exception {
    CompletableFuture<Long> got = new CompletableFuture<>();
    try (TcpServer origin = TcpServer.start(peer -> got.complete(readSlowly(peer.in(), SIZE)))) {
      jvm(newest ? Jdk.newest() : Jdk.current(), squid.tlsUrl())
          .run(WriteAndLeave.class, api.name(), "" + origin.port(), "" + SIZE, exit.name())
          .succeededQuietly();
      assertThat(got.get(90, TimeUnit.SECONDS)).isEqualTo(Payload.crc32(SIZE));
      assertThat(squid.awaitEntry("CONNECT", Network.REMOTE + ":" + origin.port()).tls()).isTrue();
    }
  }

  /** A JVM's exit waits 300 ms for a thread in native code, which counts as runnable. */
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void anIdleRelayDoesNotDelayTheExit(boolean tls) throws Exception {
    try (Origin origin = Origin.start()) {
      String output =
          jvm(Jdk.current(), tls ? squid.tlsUrl() : squid.url())
              .option("cacert", TestCa.shared().pem())
              .flags("--add-opens", "java.base/java.lang=ALL-UNNAMED")
              .run(LastLook.class, tls ? origin.https("/") : origin.http("/"))
              .succeededQuietly();
      assertThat(output).contains(Origin.HELLO, "at rest");
    }
  }

  /** Leaves a connection open, and looks at the agent's threads after every other hook. */
  static final class LastLook {
    public static void main(String[] args) throws Exception {
      Method add =
          Class.forName("java.lang.Shutdown")
              .getDeclaredMethod("add", int.class, boolean.class, Runnable.class);
      add.setAccessible(true);
      add.invoke(null, 9, false, (Runnable) LastLook::look);
      System.out.println(Api.URL_CONNECTION.get(args[0]));
    }

    private static void look() {
      Awaitility.await()
          .dontCatchUncaughtExceptions()
          .until(
              () ->
                  Thread.getAllStackTraces().keySet().stream()
                      .filter(thread -> thread.getName().startsWith("proxyagent"))
                      .noneMatch(thread -> thread.getState() == Thread.State.RUNNABLE));
      System.out.println("at rest");
    }
  }

  @ParameterizedTest
  @CsvSource({"SOCKET, 10", "NON_BLOCKING_CHANNEL, 10", "SOCKET, 500000", "CHANNEL, 9000000"})
  void aPlainPostGetsThroughWhole(Api api, int size) throws Exception {
    CompletableFuture<Long> got = new CompletableFuture<>();
    TcpServer.Script script =
        peer -> {
          peer.readHead();
          got.complete(readSlowly(peer.in(), size));
          peer.sendOk("");
        };
    try (TcpServer origin = TcpServer.start(script)) {
      jvm(Jdk.current(), squid.url())
          .option("http-ports", origin.port())
          .run(
              WriteAndLeave.class,
              api.name(),
              "" + origin.port(),
              "" + size,
              "CLOSE_AND_EXIT",
              "POST")
          .succeededQuietly();
      assertThat(got.get(90, TimeUnit.SECONDS)).isEqualTo(Payload.crc32(size));
      squid.awaitEntry("POST", "http://" + Network.REMOTE + ":" + origin.port() + "/");
    }
  }

  @Test
  void theWaitIsBoundedAndAWarningNamesWhatWasLeft() throws Exception {
    try (TcpServer origin = TcpServer.start(peer -> new CountDownLatch(1).await());
        App app = jvm(Jdk.current(), squid.tlsUrl()).open()) {
      int port = origin.port();
      app.run(() -> writeUntilBlocked(port));
      Result result = app.child().finish();
      assertThat(result.exitCode()).isZero();
      assertThat(result.stderr())
          .hasLineCount(1)
          .containsPattern("more than \\d+ bytes that the app wrote to origin.test:" + port);
    }
  }

  /** A wait for these would end in a warning. */
  @Test
  void idleConnectionsAndLongPollsHoldNothingUp() throws Exception {
    try (TcpServer mute = TcpServer.start(Peer::readToEnd);
        TcpServer echo = TcpServer.echo();
        App app = jvm(Jdk.current(), squid.tlsUrl()).option("http-ports", mute.port()).open()) {
      int[] ports = {mute.port(), echo.port()};
      app.run(
          () -> {
            new Socket(Network.REMOTE, ports[0]);
            new Peer(new Socket(Network.REMOTE, ports[0])).sendHead("GET / HTTP/1.1", "Host: x");
            kept = new Socket(Network.REMOTE, ports[1]);
            kept.getOutputStream().write(1);
          });
      soon().until(() -> mute.connections() == 1);
      app.child().finish().succeededQuietly();
    }
  }

  private static void writeUntilBlocked(int port) throws IOException {
    kept = new Socket(Network.REMOTE, port);
    Payload endless = new Payload(1L << 30);
    Thread writer =
        new Thread(
            () -> {
              try {
                endless.transferTo(kept.getOutputStream());
              } catch (IOException e) {
                // The agent has given up.
              }
            });
    writer.setDaemon(true);
    writer.start();
    Child.soon().during(Duration.ofMillis(500)).until(writer::isAlive);
  }

  private static Jvm jvm(Jdk jdk, String proxy) {
    return Jvm.on(jdk).withLibraries().proxy(proxy).option("proxy-cacert", TestCa.shared().pem());
  }

  /** The checksum of up to so many bytes, read at some 15 MB a second. */
  static long readSlowly(InputStream in, int size) {
    CRC32 sum = new CRC32();
    try {
      for (int left = size; left > 0; left -= 65_536) {
        sum.update(in.readNBytes(Math.min(left, 65_536)));
        LockSupport.parkNanos(4_000_000);
      }
    } catch (IOException cutOff) {
      // The checksum shows it.
    }
    return sum.getValue();
  }
}
