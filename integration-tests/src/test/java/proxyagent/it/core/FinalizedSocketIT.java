package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.ThroughSquid;

/**
 * Up to JDK 17, a finalizer puts the socket of a reply that nobody has read back into
 * HttpURLConnection's pool. By then every weak reference to it has been cleared.
 */
class FinalizedSocketIT extends ThroughSquid {
  private record Abandoned(Peer peer, CompletableFuture<Peer> pool) {
    @Override
    @SuppressWarnings({"deprecation", "removal"})
    protected void finalize() {
      pool.complete(peer);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"SOCKET", "CHANNEL"})
  void aSocketThatAFinalizerHasKeptStillGetsItsReplies(Api api) throws Exception {
    int port = origin.httpPort();
    try (App app = Jvm.create().proxy(squid.url()).option("http-ports", port).open()) {
      assertThat(app.call(() -> getAfterFinalizer(api, port))).isEqualTo(Origin.HELLO);
      assertForwarded(origin.http("/" + api));
    }
  }

  private static String getAfterFinalizer(Api api, int port) throws IOException {
    CompletableFuture<Peer> pool = new CompletableFuture<>();
    abandon(api, port, pool);
    Child.soon()
        .until(
            () -> {
              System.gc();
              return pool.isDone();
            });
    try (Peer peer = pool.join()) {
      peer.socket().setSoTimeout(20_000);
      peer.sendHead("GET /" + api + " HTTP/1.1", "Host: " + Network.REMOTE);
      return peer.readReply().body();
    }
  }

  private static void abandon(Api api, int port, CompletableFuture<Peer> pool) throws IOException {
    new Abandoned(new Peer(api.connect(Network.REMOTE, port)), pool);
  }
}
