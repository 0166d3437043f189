package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static proxyagent.it.harness.Child.soon;

import java.io.InputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import javax.net.ssl.SSLSocket;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.ThroughSquid;

/** How many connections the proxy sees, counted in its own log. */
class ConnectionCacheIT extends ThroughSquid {
  private static final int REQUESTS = 1000;

  @ParameterizedTest
  @CsvSource({"HTTP_CLIENT, true"})
  void aThousandHttpsRequestsUseOneTunnel(Api api, boolean tls) throws Exception {
    URI url = URI.create(origin.https("/"));
    try (App app = jvm(tls ? squid.tlsUrl() : squid.url()).open()) {
      app.run(
          () -> {
            HttpClient client = HttpClient.newHttpClient();
            for (int i = 0; i < REQUESTS; i++) {
              try (InputStream body = api == Api.HTTP_CLIENT ? open(client, url) : open(url)) {
                assertThat(body).hasContent(Origin.HELLO);
              }
            }
          });
    }

    squid.awaitEntry("CONNECT", origin.tunnelTarget());
    assertThat(squid.log()).hasSize(1);
    assertThat(origin.requests()).hasSize(REQUESTS);
    assertThat(origin.requests().stream().map(Origin.Received::clientPort).distinct()).hasSize(1);
  }

  @ParameterizedTest
  @CsvSource({"SOCKET, false", "URL_CONNECTION, true", "NON_BLOCKING_CHANNEL, false"})
  void aThousandShortConnectionsToManyOriginsShareAHandful(Api api, boolean tls) throws Exception {
    List<String> urls = Network.NAMES.stream().map(name -> origin.http(name, "/")).toList();
    try (App app = jvm(tls ? squid.tlsUrl() : squid.url()).open()) {
      app.run(
          () -> {
            for (int i = 0; i < REQUESTS; i++) {
              assertThat(api.get(urls.get(i % urls.size()))).isEqualTo(Origin.HELLO);
            }
          });

      assertThat(proxyConnections(REQUESTS)).hasSizeLessThanOrEqualTo(5);
    }
  }

  @Test
  void concurrentCallersGetTheirOwnRepliesOverFewConnections() throws Exception {
    int callers = 8;
    int each = 50;
    String url = origin.http("/bytes/");
    try (App app = jvm(squid.url()).open()) {
      List<Callable<Void>> outcomes = new ArrayList<>();
      for (int caller = 1; caller <= callers; caller++) {
        int size = caller * 1000;
        outcomes.add(
            app.submit(
                () -> {
                  for (int i = 0; i < each; i++) {
                    try (InputStream body = open(URI.create(url + (size + i)))) {
                      assertThat(body.readAllBytes()).hasSize(size + i);
                    }
                  }
                  return null;
                }));
      }
      for (Callable<Void> outcome : outcomes) {
        outcome.call();
      }

      assertThat(proxyConnections(callers * each)).hasSizeLessThanOrEqualTo(2 * callers);
    }
  }

  @Test
  void idleConnectionsAreCappedTakeTurnsAndExpire() throws Exception {
    int burst = 80;
    int cap = 64;
    CountDownLatch allAsked = new CountDownLatch(burst);
    origin.handle(
        "/burst",
        (request, response, done) -> {
          allAsked.countDown();
          allAsked.await();
          done.succeeded();
          return true;
        });
    String url = origin.http("/burst");
    // Squid's log does not show a connection's end, so this counts them on the way.
    try (TcpServer counter = TcpServer.start(client -> client.pipeTo(squid.port()));
        App app = jvm(squid.url().replace(":" + squid.port(), ":" + counter.port())).open()) {
      List<Callable<String>> replies = new ArrayList<>();
      for (int i = 0; i < burst; i++) {
        replies.add(app.submit(() -> Api.SOCKET.get(url)));
      }
      for (Callable<String> reply : replies) {
        assertThat(reply.call()).isEmpty();
      }
      soon().until(counter::openConnections, open -> open == cap);

      int opened = counter.connections();
      proxyConnections(burst);
      squid.clearLog();
      for (int i = 0; i < 10; i++) {
        app.get(Api.SOCKET, url);
      }
      assertThat(proxyConnections(10)).hasSize(10);
      assertThat(counter.connections()).isEqualTo(opened);

      soon().until(counter::openConnections, open -> open == 0);
    }
  }

  /** NTLM and Negotiate log in a connection, so another socket on it would pass for that user. */
  @ParameterizedTest
  @EnumSource(names = {"SOCKET", "ASYNC_CHANNEL"})
  void aConnectionWithAnOriginsNtlmLoginIsNeverShared(Api api) throws Exception {
    int port = origin.httpPort();
    String host = "Host: " + Network.REMOTE + ":" + port;
    String stranger = origin.http("/stranger");
    try (App app = jvm(squid.url()).open()) {
      app.run(
          () -> {
            try (Peer owner = new Peer(api.connect(Network.REMOTE, port))) {
              owner.sendHead("GET /owner HTTP/1.1", host, "Authorization: NTLM TlRMTVNTUAAB");
              owner.readReply();
              api.get(stranger);
              owner.sendHead("GET /owner HTTP/1.1", host);
              owner.readReply();
            }
            api.get(stranger);
            api.get(stranger);
          });
    }

    List<Squid.Entry> owned = squid.awaitEntries(2, entry -> entry.url().endsWith("/owner"));
    int ownersPort = owned.get(0).clientPort();
    assertThat(owned.get(1).clientPort()).isEqualTo(ownersPort);
    assertThat(squid.awaitEntries(3, entry -> entry.url().equals(stranger)))
        .noneMatch(entry -> entry.clientPort() == ownersPort);
  }

  @Test
  void tlsSessionsWithTheProxyAreResumed() throws Exception {
    // A resumed session keeps the creation time of the one that it came from.
    Queue<Long> created = new ConcurrentLinkedQueue<>();
    TcpServer.Script noting =
        client -> {
          created.add(((SSLSocket) client.socket()).getSession().getCreationTime());
          FakeProxy.tunnel(client, client.readHead());
        };
    try (TcpServer proxy = TcpServer.startTls(TestCa.server(), noting);
        App app = jvm("https://localhost:" + proxy.port()).open()) {
      for (int i = 0; i < 3; i++) {
        assertThat(app.get(Api.SOCKET, origin.https("/"))).isEqualTo(Origin.HELLO);
      }

      assertThat(created).hasSize(3).containsOnly(created.peek());
    }
  }

  private static Jvm jvm(String proxy) {
    return Jvm.create()
        .proxy(proxy)
        .option("http-ports", origin.httpPort())
        .trusting(TestCa.shared());
  }

  private static List<Integer> proxyConnections(int requests) {
    List<Squid.Entry> served = squid.awaitEntries(requests, entry -> entry.status() == 200);
    assertThat(served).hasSize(requests).allMatch(entry -> entry.method().equals("GET"));
    return served.stream().map(Squid.Entry::clientPort).distinct().toList();
  }

  private static InputStream open(URI url) throws Exception {
    return url.toURL().openStream();
  }

  private static InputStream open(HttpClient client, URI url) throws Exception {
    HttpRequest request = HttpRequest.newBuilder(url).build();
    return client.send(request, HttpResponse.BodyHandlers.ofInputStream()).body();
  }
}
