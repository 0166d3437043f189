package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.channel.socket.nio.NioDatagramChannel;
import io.netty.resolver.ResolvedAddressTypes;
import io.netty.resolver.dns.DnsNameResolver;
import io.netty.resolver.dns.DnsNameResolverBuilder;
import io.netty.resolver.dns.SequentialDnsServerAddressStreamProvider;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.stream.Stream;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import okhttp3.Response;
import org.apache.hc.client5.http.async.methods.SimpleHttpResponse;
import org.apache.hc.client5.http.async.methods.SimpleRequestBuilder;
import org.apache.hc.client5.http.classic.methods.HttpGet;
import org.apache.hc.client5.http.impl.async.CloseableHttpAsyncClient;
import org.apache.hc.client5.http.impl.async.HttpAsyncClients;
import org.apache.hc.client5.http.impl.classic.BasicHttpClientResponseHandler;
import org.apache.hc.client5.http.impl.classic.CloseableHttpClient;
import org.apache.hc.client5.http.impl.classic.HttpClients;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.clients.adapters.Adapter;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.clients.adapters.VertxAdapter;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.FarResolver;
import proxyagent.it.harness.FarResolver.Answer;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.PrivateAddress;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** An app is told the truth about a name that resolves here, however slowly or late. */
class SlowNamesIT {
  private static final Map<String, Answer> ANSWERS = new ConcurrentHashMap<>();

  @AutoClose private static PrivateAddress inside;
  @AutoClose private static FarResolver resolver;
  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;
  @AutoClose private static App app;

  @BeforeAll
  static void start() throws Exception {
    inside = new PrivateAddress();
    resolver =
        new FarResolver(
            name ->
                name.startsWith("hung")
                    ? Answer.NEVER
                    : name.endsWith(".crawl.test")
                        ? new Answer(Network.address(), 0)
                        : ANSWERS.getOrDefault(name, new Answer(null, 0)));
    origin = Origin.start();
    squid =
        Squid.builder()
            .config("acl inside dstdomain -n .inside.test", "http_access deny inside")
            .start();
    app = jvm().open();
  }

  @BeforeEach
  void forget() {
    squid.clearLog();
    origin.clear();
  }

  @Test
  void aGuardGetsTheRealAddressOfASlowName() throws Exception {
    String name = name("guarded", PrivateAddress.V4, 3000);

    assertThat(app.call(() -> InetAddress.getByName(name).getHostAddress()))
        .isEqualTo(PrivateAddress.V4);
  }

  /** The port may as well be one for UDP, or for a list of members. */
  @Test
  void aWebPortAloneDoesNotCutTheWaitForASlowName() throws Exception {
    String name = name("member", PrivateAddress.V4, 900);
    try (App fresh = jvm().open()) {
      assertThat(fresh.call(() -> new InetSocketAddress(name, 8443).getAddress().getHostAddress()))
          .isEqualTo(PrivateAddress.V4);
    }
  }

  @Test
  void aResolverThatHasAnsweredLateIsNotTakenForSilent() throws Exception {
    String first = name("late", PrivateAddress.V4, 900);
    String next = name("later", PrivateAddress.V4, 100);
    try (App any = jvm().option("dns", "any").open()) {
      assertThat(any.call(() -> InetAddress.getByName(first).getHostAddress())).startsWith("246.");
      Child.soon().until(() -> any.call(SlowNamesIT::noLookupRuns));

      assertThat(any.call(() -> InetAddress.getByName(next).getHostAddress()))
          .isEqualTo(PrivateAddress.V4);
    }
  }

  /** As on a VPN, where inside names resolve and queries for outside names get no answer. */
  @Test
  void aResolverThatHasAnsweredTheAppIsNotTakenForSilent() throws Exception {
    String database = name("database", PrivateAddress.V4, 0);
    String member = name("peer", PrivateAddress.V4, 300);
    try (App fresh = jvm().open()) {
      fresh.run(() -> InetAddress.getByName(database));
      fresh.run(() -> new InetSocketAddress("hung.inside.test", 443));

      assertThat(
              fresh.call(() -> new InetSocketAddress(member, 8443).getAddress().getHostAddress()))
          .isEqualTo(PrivateAddress.V4);
    }
  }

  private static boolean noLookupRuns() {
    return Thread.getAllStackTraces().values().stream()
        .flatMap(Stream::of)
        .noneMatch(frame -> frame.getMethodName().equals("lookupAllHostAddr"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"127.0.0.1", PrivateAddress.V4})
  void aPlaceholderNeverTurnsIntoAnInsideAddress(String address) throws Exception {
    String name = name("checked" + address.length(), address, 1200);
    try (TcpServer db = TcpServer.echo();
        App any = jvm().option("dns", "any").open()) {
      int port = db.port();
      InetAddress checked = any.call(() -> InetAddress.getByName(name));
      assertThat(checked.getHostAddress()).startsWith("246.");
      Child.soon().until(() -> any.call(() -> !InetAddress.getByName(name).equals(checked)));

      for (App.Action use :
          List.<App.Action>of(
              () -> new Socket(checked, port).close(),
              () -> new DatagramSocket().send(new DatagramPacket(new byte[1], 1, checked, port)))) {
        assertThatThrownBy(() -> any.run(use))
            .isInstanceOf(UnknownHostException.class)
            .hasMessageContainingAll(name, "no_proxy");
      }
      assertThat(db.connections()).isZero();
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 30, 1200})
  void anInterceptorIsNotPassedUnseen(int millis) throws Exception {
    String url = origin.http(name("peer" + millis, "127.0.0.1", millis), "/admin");

    assertThat(app.call(() -> Guarded.get(url))).isIn("refused", "HTTP 403");

    assertThat(origin.requests()).isEmpty();
  }

  @Test
  void aScriptsDirectHopWaitsForAnInsideName() throws Exception {
    String url = origin.http(name("wiki", PrivateAddress.V4, 1200), "/");
    Object script = Scratch.file("p.pac", "function FindProxyForURL() { return 'DIRECT'; }");
    try (App direct = jvm().option("pac", script).open()) {
      for (Adapter client : List.of(new OkHttpAdapter(), new VertxAdapter())) {
        assertThat(direct.call(() -> client.get(url, null))).isEqualTo(Origin.HELLO);
      }
    }
  }

  @Test
  void aServerCanListenOnASlowNameAndAWebPort() throws Exception {
    String name = name("self", PrivateAddress.V4, 1200);

    String bound =
        app.call(
            () -> {
              try (ServerSocket server = new ServerSocket()) {
                server.bind(new InetSocketAddress(name, 8080));
                return server.getInetAddress().getHostAddress();
              }
            });

    assertThat(bound).isEqualTo(PrivateAddress.V4);
  }

  @ParameterizedTest
  @ValueSource(ints = {5432, 443})
  void aPlaceholderLastsNoLongerThanAFailedLookup(int port) throws Exception {
    String name = "late" + port + ".inside.test";
    App.Task<String> lookup = () -> new InetSocketAddress(name, port).getAddress().getHostAddress();
    try (App eager =
        jvm()
            .flags(
                "-Djava.security.properties="
                    + Scratch.file("ttl", "networkaddress.cache.negative.ttl=0"))
            .open()) {
      assertThat(eager.call(lookup)).startsWith("246.");
      ANSWERS.put(name, new Answer(PrivateAddress.V4, 0));

      assertThat(eager.call(lookup)).isEqualTo(PrivateAddress.V4);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {100, 300})
  void aCrowdOfHungLookupsChangesNoRoute(int crowd) throws Exception {
    String db = name("db" + crowd, PrivateAddress.V4, 0);
    String mock = origin.http(name("mock" + crowd, "127.0.0.1", 0), "/");
    int port = origin.httpPort();
    try (App busy = jvm().env("RES_OPTIONS", "timeout:30").open()) {

      busy.run(
          () -> {
            for (int i = 0; i < crowd; i++) {
              String name = "hung" + i + "-" + crowd + ".test";
              new Thread(() -> new InetSocketAddress(name, 443)).start();
            }
          });
      Child.soon()
          .until(
              () ->
                  resolver.asked().stream().filter(n -> n.endsWith("-" + crowd + ".test")).count()
                      > crowd * 0.9);

      assertThat(busy.get(Api.SOCKET, "http://" + db + ":" + port + "/")).isEqualTo(Origin.HELLO);
      assertThat(busy.get(Api.URL_CONNECTION, mock)).isEqualTo(Origin.HELLO);
      assertThat(busy.call(() -> new OkHttpAdapter().get(mock, null))).isEqualTo(Origin.HELLO);
    }
    assertThat(origin.requests()).noneMatch(request -> request.headers().containsKey("via"));
  }

  @ParameterizedTest
  @ValueSource(ints = {5432, 443})
  void nettysSecondNameServerHasItsTurn(int port) throws Exception {
    try (DatagramSocket mute = new DatagramSocket(0, InetAddress.getLoopbackAddress());
        NameServer second = new NameServer()) {
      InetSocketAddress[] servers = {
        (InetSocketAddress) mute.getLocalSocketAddress(), second.address()
      };

      assertThat(app.call(() -> TwoServers.resolve(servers, port))).isEqualTo("127.0.0.1");
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void thousandsOfQueuedUrlsAreAllProxied(boolean virtual) throws Exception {
    int port = origin.httpPort();
    try (TcpServer proxy =
            TcpServer.start(
                client -> {
                  while (client.readRequest() != null) {
                    client.sendOk("proxied");
                  }
                });
        App crawler = Jvm.on(virtual ? Jdk.of(25) : Jdk.current()).proxy(proxy.url()).open()) {
      assertThat(
              crawler.call(() -> virtual ? Crawl.onThreads(5000, port) : Crawl.queued(5000, port)))
          .hasSize(5000)
          .containsOnly("proxied");
      assertThat(origin.requests()).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aPrivateNameThatTheProxyRefusesGivesOneWarning(boolean tls) throws Exception {
    String name = name("api" + tls, PrivateAddress.V4, 0);
    String url = tls ? origin.https(name, "/") : origin.http(name, "/");
    String outside = origin.http(name("far" + tls, Network.address(), 0), "/");
    try (App own = jvm().open()) {
      assertThat(own.get(Api.URL_CONNECTION, outside)).isEqualTo("HTTP 403");
      assertThat(own.stderr()).isEmpty();
      for (Api api : List.of(Api.URL_CONNECTION, Api.HTTP_CLIENT)) {
        try {
          assertThat(own.get(api, url)).isEqualTo("HTTP 403");
        } catch (IOException e) {
          assertThat(e).hasStackTraceContaining("403");
        }
        assertThat(own.stderr()).hasLineCount(1).contains(name, "no_proxy");
      }
    }
  }

  private static Jvm jvm() {
    return Jvm.create().proxy(squid.url());
  }

  private static String name(String label, String address, int millis) {
    ANSWERS.put(label + ".inside.test", new Answer(address, millis));
    return label + ".inside.test";
  }

  private static final class Guarded {
    static String get(String url) throws IOException {
      OkHttpClient client =
          new OkHttpClient.Builder()
              .addNetworkInterceptor(
                  chain -> {
                    if (chain.connection().socket().getInetAddress().isLoopbackAddress()) {
                      throw new IOException("refused");
                    }
                    return chain.proceed(chain.request());
                  })
              .build();
      try (Response response = client.newCall(new Request.Builder().url(url).build()).execute()) {
        return "HTTP " + response.code();
      } catch (IOException e) {
        return e.getMessage();
      }
    }
  }

  private static final class TwoServers {
    static String resolve(InetSocketAddress[] servers, int port) throws Exception {
      try (DnsNameResolver dns =
          new DnsNameResolverBuilder(Transport.NIO.loop().next())
              .datagramChannelType(NioDatagramChannel.class)
              .nameServerProvider(new SequentialDnsServerAddressStreamProvider(servers))
              .resolvedAddressTypes(ResolvedAddressTypes.IPV4_ONLY)
              .queryTimeoutMillis(2500)
              .build()) {
        InetSocketAddress name = InetSocketAddress.createUnresolved(NameServer.KNOWN, port);
        return dns.asAddressResolver().resolve(name).get().getAddress().getHostAddress();
      }
    }
  }

  private static final class Crawl {
    /** All wait for the few connections of one pool. */
    static List<String> onThreads(int count, int port) throws Exception {
      try (CloseableHttpClient client = HttpClients.createDefault()) {
        ExecutorService threads =
            (ExecutorService)
                Executors.class.getMethod("newVirtualThreadPerTaskExecutor").invoke(null);
        List<Future<String>> jobs = new ArrayList<>();
        for (int i = 0; i < count; i++) {
          HttpGet get = new HttpGet("http://h" + i + ".crawl.test:" + port);
          jobs.add(threads.submit(() -> client.execute(get, new BasicHttpClientResponseHandler())));
        }
        List<String> bodies = new ArrayList<>();
        for (Future<String> job : jobs) {
          bodies.add(job.get());
        }
        return bodies;
      }
    }

    static List<String> queued(int count, int port) throws Exception {
      try (CloseableHttpAsyncClient client = HttpAsyncClients.createDefault()) {
        client.start();
        List<Future<SimpleHttpResponse>> queue = new ArrayList<>();
        for (int i = 0; i < count; i++) {
          queue.add(
              client.execute(
                  SimpleRequestBuilder.get("http://h" + i + ".crawl.test:" + port).build(), null));
        }
        List<String> bodies = new ArrayList<>();
        for (Future<SimpleHttpResponse> reply : queue) {
          bodies.add(reply.get().getBodyText());
        }
        return bodies;
      }
    }
  }
}
