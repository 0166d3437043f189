package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.it.faults.Challenges.NO_BODY;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** What a direct socket would deliver arrives, and a stream that was cut off never ends well. */
class WholeOrLoudIT {
  @RegisterExtension static final Apps APPS = new Apps(jvm -> jvm);

  private static final int SIZE = 500_000;
  private static final String CHUNK = "1000\r\n" + "x".repeat(0x1000) + "\r\n";

  /** All at once, since each proxy is slow. */
  @ParameterizedTest
  @CsvSource({"'', 2500", "202 Accepted, 0", "202 Accepted, 2500", "100 Continue, 2500"})
  void aPostArrivesWholeAfterTheAppHasClosed(String early, int pauseMillis) throws Exception {
    List<ScriptedProxy> proxies = new ArrayList<>();
    List<CompletableFuture<Integer>> arrived = new ArrayList<>();
    for (Variant variant : Variant.whole()) {
      CompletableFuture<Integer> count = new CompletableFuture<>();
      ScriptedProxy.Script script =
          wire -> {
            wire.head();
            wire.send(early.isEmpty() ? "" : "HTTP/1.1 " + early + "\r\n" + NO_BODY);
            LockSupport.parkNanos(pauseMillis * 1_000_000L);
            count.complete(wire.peer().in().readNBytes(SIZE).length);
          };
      ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script);
      proxies.add(proxy);
      arrived.add(count);
      Api api = variant.api();
      String host = proxy.host();
      proxy.app().run(() -> post(api, host, SIZE).close());
    }
    for (int i = 0; i < proxies.size(); i++) {
      assertThat(arrived.get(i).get(30, TimeUnit.SECONDS)).isEqualTo(SIZE);
      proxies.get(i).close();
    }
  }

  @ParameterizedTest
  @MethodSource(Variant.WHOLE)
  void aResetDuringTheUploadDoesNotEndTheReplyCleanly(Variant variant) throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.send("HTTP/1.1 100 Continue\r\n\r\n");
          wire.peer().read(1000);
          wire.send("HTTP/1.1 200 OK\r\n\r\nhalf");
          wire.peer().read(1000);
          wire.tcp().reset();
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      Api api = variant.api();
      String host = proxy.host();
      assertThatThrownBy(() -> proxy.app().call(() -> postAndRead(api, host)))
          .isInstanceOf(IOException.class);
    }
  }

  @ParameterizedTest
  @CsvSource({"SOCKET, 0", "NON_BLOCKING_CHANNEL, 0", "SOCKET, 50"})
  void anEndlessUploadFailsOnceTheOriginHasClosed(Api api, int pauseMillis) throws Exception {
    TcpServer.Script leaves =
        client -> {
          client.readHead();
          client.read(5000);
        };
    try (TcpServer origin = TcpServer.start(leaves);
        Squid squid = Squid.open();
        App app = Jvm.create().proxy(squid.url()).option("http-ports", origin.port()).open()) {
      int port = origin.port();
      assertThatThrownBy(() -> app.run(() -> upload(api, Network.REMOTE, port, pauseMillis)))
          .isInstanceOf(IOException.class);
      squid.awaitEntries(1, entry -> entry.method().equals("POST") && entry.status() == 502);
    }
  }

  /** The app reads nothing, so the remote side's last bytes can never be delivered. */
  @ParameterizedTest
  @CsvSource({"80, HTTP/1.1 502 Bad Gateway", "443, HTTP/1.1 200 Connection established"})
  void aWriteFailsThoughTheAppLeavesMuchUnread(int port, String status) throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.send(status + "\r\n\r\n");
          Thread flood = new Thread(() -> flood(wire));
          flood.start();
          flood.join(1000);
          wire.tcp().reset();
        };
    Variant variant = new Variant(Jdk.current(), Api.SOCKET, true, false);
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, variant, script)) {
      String host = proxy.host();
      assertThatThrownBy(() -> proxy.app().run(() -> upload(Api.SOCKET, host, port, 0)))
          .isInstanceOf(IOException.class);
    }
  }

  @Test
  void aRefusalOfALargeBodyStillReachesAnAppThatWritesItAllFirst() throws Exception {
    ScriptedProxy.Script script =
        wire -> {
          wire.head();
          wire.send("HTTP/1.1 413 Too Large\r\n" + NO_BODY);
          new CountDownLatch(1).await();
        };
    try (ScriptedProxy proxy = new ScriptedProxy(APPS, Variant.whole().get(0), script)) {
      String host = proxy.host();
      assertThat(proxy.app().call(() -> post(Api.SOCKET, host, 50 << 20).readReply().status()))
          .isEqualTo(413);
    }
  }

  private static void flood(Wire wire) {
    try {
      wire.flood("x");
    } catch (IOException e) {
      // That is its end.
    }
  }

  private static Peer post(Api api, String host, int size) throws IOException {
    Peer origin = new Peer(api.connect(host, 80));
    origin.sendHead("POST / HTTP/1.1", "Host: x", "Connection: close", "Content-Length: " + size);
    new Payload(size).transferTo(origin.out());
    return origin;
  }

  /** A failed write takes the news of a reset from the read, so it counts too. */
  private static String postAndRead(Api api, String host) throws IOException {
    try (Peer origin = new Peer(api.connect(host, 80))) {
      origin.sendHead("POST / HTTP/1.1", "Host: x", "Content-Length: " + (6 << 20));
      new Payload(6 << 20).transferTo(origin.out());
      return origin.readToEnd();
    }
  }

  /** Stops by itself after 400 MB, or 20 s of pauses. */
  private static void upload(Api api, String host, int port, int pauseMillis) throws IOException {
    try (Peer origin = new Peer(api.connect(host, port))) {
      origin.sendHead("POST / HTTP/1.1", "Host: x", "Transfer-Encoding: chunked");
      for (int i = pauseMillis == 0 ? 100_000 : 20_000 / pauseMillis; i > 0; i--) {
        origin.send(CHUNK);
        LockSupport.parkNanos(pauseMillis * 1_000_000L);
      }
    }
  }
}
