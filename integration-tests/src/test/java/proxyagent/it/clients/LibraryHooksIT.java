package proxyagent.it.clients;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.it.harness.Network.LOCAL;
import static proxyagent.it.harness.Network.REMOTE;

import io.netty.resolver.dns.SingletonDnsServerAddressStreamProvider;
import java.io.File;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.clients.future.netty.resolver.dns.DnsNameResolver;
import proxyagent.it.clients.future.okhttp3.Route;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import software.amazon.awssdk.http.apache5.ProxyConfiguration;
import software.amazon.awssdk.services.s3.crt.S3CrtProxyConfiguration;

/** How the library hooks come and go: absent libraries, misfits, modules, attach and detach. */
class LibraryHooksIT {
  private static Squid squid;
  private static Origin origin;
  private static TcpServer echo;

  /** In the child. */
  private static InetSocketAddress heldPlaceholder;

  @BeforeAll
  static void start() {
    squid = Squid.open();
    origin = Origin.start();
    echo = TcpServer.echo();
  }

  @AfterAll
  static void stop() throws Exception {
    echo.close();
    origin.close();
    squid.close();
  }

  @Test
  void anAppWithoutTheLibrariesLoadsNoneOfTheirHooks() {
    String output =
        Jvm.create()
            .proxy(squid.url())
            .flags("-Xlog:class+load")
            .run(Api.class, origin.http("/"))
            .succeeded();

    assertThat(output)
        .contains(Origin.HELLO, "proxyagent.instrument.LibraryPatches")
        .doesNotContain("proxyagent.instrument.library.");
  }

  @Test
  void aHookThatDoesNotFitWarnsOnceByNameAndTheAppGoesOn() throws Exception {
    try (App app = Jvm.create().proxy(squid.url()).open()) {
      app.call(() -> List.of(new Route(), new Route(), new DnsNameResolver()).size());

      assertThat(app.get(Api.URL_CONNECTION, origin.http("/"))).isEqualTo(Origin.HELLO);
      assertThat(app.stderr().lines())
          .satisfiesExactly(
              line -> assertThat(line).contains("OkHttp", "does not fit"),
              line -> assertThat(line).contains("Netty's DNS resolver", "does not fit"));
    }
  }

  @Test
  void theAwsSdkLeavesTheVariablesToTheAgentExceptForItsNativeClients() throws Exception {
    try (App app = Jvm.create().proxy(squid.url()).open()) {
      assertThat(app.call(() -> ProxyConfiguration.builder().build().host())).isNull();
      assertThat(app.call(() -> S3CrtProxyConfiguration.builder().build().host()))
          .isEqualTo("127.0.0.1");
    }
  }

  @Test
  void aNativeConnectThatGoesDirectAndFailsIsExplained() throws Exception {
    Network.requireIsolation();
    int closed = Network.freePort();
    try (App app = Jvm.create().proxy(squid.url()).localNames().open()) {
      assertThatThrownBy(() -> app.call(() -> NettyLine.ping(Transport.EPOLL.tcp(), LOCAL, closed)))
          .hasMessageContaining("Connection refused");

      Child.soon()
          .untilAsserted(
              () ->
                  assertThat(app.stderr())
                      .contains(LOCAL + ":" + closed, "went direct", "all_proxy"));
    }
  }

  /** Only BSD and macOS can run kqueue, so this checks what can be checked without running it. */
  @ParameterizedTest
  @ValueSource(strings = {"4.1", "4.2"})
  void kqueueTakesThePatchAndHasTheMembersThatTheHookUses(String version) throws Exception {
    Jvm jvm = Jvm.create().proxy(squid.url());
    try (App app = Libraries.open(jvm.classPath(NettyApps.jars(version)))) {
      List<String> members =
          app.call(
              () ->
                  members(
                      "AbstractKQueueChannel",
                      "AbstractKQueueChannel$AbstractKQueueUnsafe",
                      "KQueueDatagramChannel"));

      assertThat(members)
          .contains(
              "local",
              "remote",
              "connectPromise",
              "readPending",
              "doRegister",
              "doDeregister",
              "fulfillConnectPromise");
      assertThat(app.stderr()).isEmpty();
      assertThat(control("status", app)).containsPattern("live: .*Netty's kqueue transport");
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void nettyMayBeANamedModule(Jdk jdk) throws Exception {
    Network.requireIsolation();
    String modules =
        Stream.of(
                Libraries.jars(
                    "/netty-common/",
                    "/netty-buffer/",
                    "/netty-resolver/",
                    "/netty-resolver-dns/",
                    "/netty-codec-base/",
                    "/netty-codec-dns/",
                    "/netty-handler/",
                    "/netty-transport/",
                    "/netty-transport-native-unix-common/",
                    "/netty-transport-classes-epoll/",
                    "/netty-transport-native-epoll/"))
            .map(Path::toString)
            .collect(joining(File.pathSeparator));
    Jvm jvm =
        Jvm.on(jdk).proxy(squid.url()).flags("-p", modules, "--add-modules", "ALL-MODULE-PATH");
    try (NameServer nameServer = new NameServer();
        App app = Libraries.open(jvm)) {
      assertThat(app.call(() -> Transport.EPOLL.loop().getClass().getModule().isNamed())).isTrue();

      assertThat(ping(app, nameServer, "a.test")).isEqualTo("ping");
      assertThat(app.stderr()).doesNotContain("proxyagent");
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void librariesLoadedBeforeAnAttachAreHookedUntilTheDetach(Jdk jdk) throws Exception {
    Network.requireIsolation();
    Jvm jvm = Jvm.on(jdk).withoutAgent().localNames();
    jvm.classPath(Libraries.jars("io/netty/", "/okhttp-jvm/", "/okio-jvm/", "/kotlin-stdlib/"));
    int port = echo.port();
    String before = origin.http(LOCAL, ClientSuite.newPath());
    String during = origin.http(LOCAL, ClientSuite.newPath());
    String after = origin.http(LOCAL, ClientSuite.newPath());
    try (NameServer nameServer = new NameServer();
        App app = Libraries.open(jvm)) {
      assertThat(ping(app, nameServer, NameServer.KNOWN)).isEqualTo("ping");
      assertThatThrownBy(() -> ping(app, nameServer, REMOTE))
          .hasStackTraceContaining("UnknownHostException: Failed to resolve");
      assertThat(app.call(() -> new OkHttpAdapter().get(before, null))).isEqualTo(Origin.HELLO);

      control("attach", app);
      assertThat(ping(app, nameServer, REMOTE)).isEqualTo("ping");
      assertThat(app.call(() -> new OkHttpAdapter().get(during, null))).isEqualTo(Origin.HELLO);
      squid.awaitEntry("GET", during);
      app.run(() -> heldPlaceholder = new InetSocketAddress(REMOTE, port));

      control("detach", app);
      assertThat(ping(app, nameServer, NameServer.KNOWN)).isEqualTo("ping");
      assertThatThrownBy(() -> ping(app, nameServer, REMOTE))
          .hasStackTraceContaining("UnknownHostException: Failed to resolve");
      assertThatThrownBy(
              () ->
                  app.run(
                      () ->
                          new NettyLine(Transport.EPOLL.tcp())
                              .channel
                              .connect(heldPlaceholder)
                              .sync()))
          .as("the placeholder is resolved again, not dialled")
          .isInstanceOf(UnknownHostException.class);
      assertThat(app.call(() -> new OkHttpAdapter().get(after, null))).isEqualTo(Origin.HELLO);
      assertThat(squid.log()).extracting(Squid.Entry::url).doesNotContain(before, after);
    }
  }

  private static String control(String command, App app) {
    return Jvm.create()
        .withoutAgent()
        .proxy(squid.url())
        .command("-jar", Jvm.agentJar().toString(), command, String.valueOf(app.child().pid()))
        .run()
        .succeeded();
  }

  private static String ping(App app, NameServer nameServer, String host) throws Exception {
    InetSocketAddress server = nameServer.address();
    int port = echo.port();
    return app.call(
        () ->
            NettyLine.ping(
                Transport.EPOLL.tcp(new SingletonDnsServerAddressStreamProvider(server)),
                host,
                port));
  }

  /** Listing a class's methods makes the JVM verify it, without initialising it. */
  private static List<String> members(String... classes) throws ClassNotFoundException {
    Stream<String> names = Stream.empty();
    for (String name : classes) {
      Class<?> type =
          Class.forName(
              "io.netty.channel.kqueue." + name, false, ClassLoader.getSystemClassLoader());
      names = Stream.concat(names, Stream.of(type.getDeclaredMethods()).map(Method::getName));
      names = Stream.concat(names, Stream.of(type.getDeclaredFields()).map(Field::getName));
    }
    return names.toList();
  }
}
