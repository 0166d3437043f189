package proxyagent.it.clients;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.net.HttpURLConnection;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import okhttp3.Dns;
import okhttp3.OkHttpClient;
import okhttp3.Request;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.clients.adapters.Adapter;
import proxyagent.it.clients.adapters.Apache4Adapter;
import proxyagent.it.clients.adapters.Apache4AsyncAdapter;
import proxyagent.it.clients.adapters.Apache5Adapter;
import proxyagent.it.clients.adapters.Apache5AsyncAdapter;
import proxyagent.it.clients.adapters.ArmeriaAdapter;
import proxyagent.it.clients.adapters.AsyncHttpClientAdapter;
import proxyagent.it.clients.adapters.AwsAdapter;
import proxyagent.it.clients.adapters.AwsAsyncAdapter;
import proxyagent.it.clients.adapters.JettyAdapter;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.clients.adapters.PekkoAdapter;
import proxyagent.it.clients.adapters.ReactorAdapter;
import proxyagent.it.clients.adapters.UndertowAdapter;
import proxyagent.it.clients.adapters.VertxAdapter;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.FarResolver;
import proxyagent.it.harness.FarResolver.Answer;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;

/**
 * A client's connect does not wait for its lookup. The first label of a name says what the resolver
 * and the proxy make of it.
 */
class LateLookupsIT {
  private static final AtomicInteger NAMES = new AtomicInteger();
  private static final Map<String, Answer> ANSWERS =
      Map.of(
          // Whoever waits for this answer goes direct, and so is found out.
          "slow", new Answer("127.0.0.1", 1800),
          "local", new Answer("127.0.0.1", 100),
          "tardy", new Answer("127.0.0.1", 1000),
          "real", new Answer(Network.address(), 300),
          "denied", new Answer(null, 300));

  private static FarResolver resolver;
  private static Origin origin;
  private static Squid squid;
  private static App libraries;
  private static App frameworks;

  @BeforeAll
  static void start() throws Exception {
    resolver = new FarResolver(name -> ANSWERS.getOrDefault(name.split("-")[0], Answer.NEVER));
    origin = Origin.start(TestCa.shared().issue("*.far.test"), false);
    origin.handle("/where/", Where.handler());
    String[] known =
        IntStream.range(0, 99)
            .boxed()
            .flatMap(i -> Stream.of("slow-" + i + ".far.test", "real-" + i + ".far.test"))
            .toArray(String[]::new);
    squid =
        Squid.builder()
            .names(known)
            .config(
                "acl unknown dstdom_regex -n ^(local|tardy|denied)-", "http_access deny unknown")
            .start();
    libraries = Libraries.open(jvm().classPath(Libraries.jarsExcept("springframework", "tomcat")));
    frameworks =
        Libraries.open(
            jvm()
                .classPath(Libraries.set("armeria"))
                .classPath(Libraries.set("jackson-2"))
                .classPath(Libraries.set("pekko"))
                .classPath(Libraries.set("undertow"))
                .classPath(
                    Libraries.jars(
                        "io/netty/",
                        "/reactive-streams/",
                        "org/slf4j/",
                        "/junit-jupiter-params/")));
  }

  @AfterAll
  static void stop() throws Exception {
    for (AutoCloseable each :
        new AutoCloseable[] {libraries, frameworks, squid, origin, resolver}) {
      if (each != null) {
        each.close();
      }
    }
  }

  static Stream<Arguments> clients() {
    Stream<Adapter> own =
        Stream.of(
            new Jdks(Api.URL_CONNECTION),
            new Jdks(Api.HTTP_CLIENT),
            new OkHttpAdapter(),
            new Apache4Adapter(),
            new Apache4AsyncAdapter(),
            new Apache5Adapter(),
            new Apache5AsyncAdapter(),
            new AsyncHttpClientAdapter(),
            new JettyAdapter(),
            new ReactorAdapter(),
            new VertxAdapter(),
            new AwsAdapter(),
            new AwsAsyncAdapter());
    Stream<Adapter> framed =
        Stream.of(new ArmeriaAdapter("h1c"), new PekkoAdapter(), new UndertowAdapter());
    return Stream.concat(
        own.map(each -> arguments(each, false)), framed.map(each -> arguments(each, true)));
  }

  @ParameterizedTest
  @MethodSource("clients")
  void aTunnelIsOpenedWhileTheLookupRunsAndALocalNameStillGoesDirect(
      Adapter client, boolean framework) throws Exception {
    App app = framework ? frameworks : libraries;
    String local = origin.https(name("local"), "/where/am-i");
    String slow = origin.https(name("slow"), "/where/am-i");

    assertThat(app.call(() -> client.get(local, null))).isEqualTo("127.0.0.1");
    // Only the proxy knows the name by this address.
    assertThat(app.call(() -> client.get(slow, null))).isEqualTo(Network.address());
    Child.soon().until(() -> resolver.asked().contains(URI.create(slow).getHost()));
  }

  @ParameterizedTest
  @EnumSource(names = {"URL_CONNECTION", "HTTP_CLIENT"})
  void aPlainRequestThatTheProxyRefusesGoesToTheLocalHostOnce(Api api) throws Exception {
    String path = "/" + name("path");
    origin.serve(path, "here");

    assertThat(libraries.get(api, origin.http(name("local"), path))).isEqualTo("here");

    assertThat(origin.requests(path)).hasSize(1);
  }

  @Test
  void aPostToALocalNameNeverReachesTheProxy() throws Exception {
    String url = origin.http(name("local"), "/");
    int status =
        libraries.call(
            () -> {
              HttpURLConnection post = (HttpURLConnection) URI.create(url).toURL().openConnection();
              post.setDoOutput(true);
              post.getOutputStream().write('x');
              return post.getResponseCode();
            });

    assertThat(status).isEqualTo(200);
    String later = origin.http(name("slow"), "/");
    libraries.get(Api.URL_CONNECTION, later);
    squid.awaitEntry("GET", later);
    assertThat(squid.log()).noneMatch(entry -> entry.url().equals(url));
  }

  @Test
  void aRefusalStandsIfTheNameIsNotLocal() {
    assertThatThrownBy(() -> libraries.get(Api.URL_CONNECTION, origin.https(name("denied"), "/")))
        .hasMessageContaining("403");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aLocalNameGoesDirectAlsoAfterAnotherNamesLookupHasHung(boolean tls) throws Exception {
    String mute = name("mute");
    String url = tls ? origin.https(name("tardy"), "/") : origin.http(name("tardy"), "/");
    try (App app = jvm().open()) {
      app.run(() -> InetAddress.getByName(mute));

      assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"URL_CONNECTION", "HTTP_CLIENT"})
  void theAppsOwnLookupGetsTheRealAddress(Api api) throws Exception {
    String name = name("real");
    String url = origin.https(name, "/");

    assertThat(libraries.call(() -> api.get(url) + InetAddress.getByName(name).getHostAddress()))
        .isEqualTo(Origin.HELLO + Network.address());
  }

  @Test
  void java8DoesTheSame() throws Exception {
    String name = name("real");
    try (App app = Jvm.on(Jdk.of(8)).trusting(TestCa.shared()).proxy(squid.url()).open()) {
      assertThat(app.get(Api.URL_CONNECTION, origin.https(name("local"), "/where/am-i")))
          .isEqualTo("127.0.0.1");
      assertThat(app.get(Api.URL_CONNECTION, origin.https(name("slow"), "/where/am-i")))
          .isEqualTo(Network.address());
      app.get(Api.URL_CONNECTION, origin.https(name, "/"));
      assertThat(app.call(new OwnLookup(name))).isEqualTo(Network.address());
    }
  }

  @Test
  void aResolverOfTheAppsSeesTheRealAddress() throws Exception {
    String url = origin.https(name("real"), "/");
    String seen =
        libraries.call(
            () -> {
              StringBuilder found = new StringBuilder();
              Dns checking =
                  host -> {
                    List<InetAddress> all = Dns.SYSTEM.lookup(host);
                    found.append(all.get(0).getHostAddress());
                    return all;
                  };
              new OkHttpClient.Builder()
                  .dns(checking)
                  .build()
                  .newCall(new Request.Builder().url(url).build())
                  .execute()
                  .close();
              return found.toString();
            });

    assertThat(seen).isEqualTo(Network.address());
  }

  @Test
  void aScriptsDirectHopAndSocksGetTheAddressThatComesLate() throws Exception {
    try (Microsocks socks = Microsocks.withLogin("ann", "pw");
        App bySocks = jvm().proxy(socks.url("socks5")).open();
        App direct =
            jvm()
                .option(
                    "pac", Scratch.file("p.pac", "function FindProxyForURL() { return 'DIRECT'; }"))
                .open()) {
      assertThat(direct.get(Api.URL_CONNECTION, origin.https(name("real"), "/")))
          .isEqualTo(Origin.HELLO);
      assertThat(bySocks.get(Api.URL_CONNECTION, origin.https(name("real"), "/")))
          .isEqualTo(Origin.HELLO);

      Child.soon()
          .until(() -> socks.destinations().contains(Network.address() + ":" + origin.httpsPort()));
    }
  }

  private static Jvm jvm() {
    return Jvm.create()
        .trusting(TestCa.shared())
        .proxy(squid.url())
        .env("AWS_EC2_METADATA_DISABLED", "true");
  }

  private static String name(String kind) {
    return kind + "-" + NAMES.getAndIncrement() + ".far.test";
  }

  /** No lambda, since Java 8 cannot load the libraries that this class names. */
  private record OwnLookup(String name) implements App.Task<String> {
    @Override
    public String call() throws Exception {
      return InetAddress.getByName(name).getHostAddress();
    }
  }

  private record Jdks(Api api) implements Adapter {
    @Override
    public String get(String url, InetSocketAddress proxy) throws Exception {
      return api.get(url);
    }
  }

  /** Apart, since not every child has Jetty. */
  private static final class Where {
    static org.eclipse.jetty.server.Request.Handler handler() {
      return (request, response, done) -> {
        response.write(
            true, US_ASCII.encode(org.eclipse.jetty.server.Request.getLocalAddr(request)), done);
        return true;
      };
    }
  }
}
