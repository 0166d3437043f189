package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.netty.channel.ChannelInboundHandlerAdapter;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.clients.adapters.Adapter;
import proxyagent.it.clients.adapters.Apache4Adapter;
import proxyagent.it.clients.adapters.Apache4AsyncAdapter;
import proxyagent.it.clients.adapters.Apache5Adapter;
import proxyagent.it.clients.adapters.Apache5AsyncAdapter;
import proxyagent.it.clients.adapters.AsyncHttpClientAdapter;
import proxyagent.it.clients.adapters.AwsAdapter;
import proxyagent.it.clients.adapters.AwsAsyncAdapter;
import proxyagent.it.clients.adapters.JettyAdapter;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.clients.adapters.ReactorAdapter;
import proxyagent.it.clients.adapters.VertxAdapter;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** Which names that do not resolve here are taken to the proxy, and which stay unknown. */
class UnknownNamesIT {
  private static final List<String> INSIDE =
      List.of("db", "x.local", "host.docker.internal", "db-0.db");

  @AutoClose private static Origin origin;
  @AutoClose private static Origin standard;
  @AutoClose private static Squid squid;
  @AutoClose private static App libraries;

  @BeforeAll
  static void start() {
    standard = Origin.onStandardPorts();
    origin = Origin.start();
    String[] wikis = clients().map(UnknownNamesIT::nameFor).toArray(String[]::new);
    squid = Squid.builder().names(INSIDE.toArray(String[]::new)).names(wikis).start();
    libraries =
        Libraries.open(
            Jvm.create()
                .proxy(squid.url())
                .env("AWS_EC2_METADATA_DISABLED", "true")
                .classPath(Libraries.jarsExcept("springframework", "tomcat")));
  }

  @BeforeEach
  void forget() {
    squid.clearLog();
  }

  static Stream<Adapter> clients() {
    return Stream.of(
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
  }

  static Stream<Jdk> jdks() {
    return Stream.of(Jdk.of(8), Jdk.of(11), Jdk.current(), Jdk.of(25));
  }

  @ParameterizedTest
  @MethodSource("jdks")
  void anInsideNameIsUnknownExceptToTheWeb(Jdk jdk) throws Exception {
    int port = origin.httpPort();
    try (App app = Jvm.on(jdk).proxy(squid.url()).open()) {
      for (String name : INSIDE) {
        for (Api api : Api.on(jdk)) {
          String url = api.knowsScheme() ? origin.http(name, "/") : "http://" + name + "/";
          assertThat(app.get(api, url)).as("%s %s", api, url).isEqualTo(Origin.HELLO);
          squid.awaitEntry("GET", url);
          assertUnknown(app, () -> InetAddress.getByName(name));
        }
        assertUnknown(app, () -> new Socket(name, 5432).close());
        assertThat(app.call(() -> new InetSocketAddress(name, 5432).isUnresolved())).isTrue();
        assertThatThrownBy(
                () -> app.run(() -> new ServerSocket().bind(new InetSocketAddress(name, 8080))))
            .hasMessage("Unresolved address");
        // A placeholder that was got for a web port opens no other.
        assertUnknown(
            app, () -> new Socket(new InetSocketAddress(name, 80).getAddress(), port + 9).close());
      }
      assertThat(squid.log()).allMatch(entry -> entry.method().equals("GET"));
    }
  }

  @ParameterizedTest
  @MethodSource("clients")
  void everyClientTakesANameWithNoDotToTheProxy(Adapter client) throws Exception {
    String name = nameFor(client);
    String url = origin.http(name, "/bucket/key");

    assertThat(libraries.call(() -> client.get(url, null))).isEqualTo(Origin.HELLO);

    squid.awaitEntry("GET", url);
    assertUnknown(libraries, () -> new Socket(name, 5432).close());
  }

  @Test
  void nettyTakesItThereOnAWebPortAlone() throws Exception {
    assertThatThrownBy(
            () ->
                libraries.run(
                    () ->
                        Transport.NIO
                            .tcp()
                            .handler(new ChannelInboundHandlerAdapter())
                            .connect("db", 5432)
                            .sync()))
        .hasStackTraceContaining("UnknownHostException");
    libraries.run(
        () ->
            Transport.NIO
                .tcp()
                .handler(new ChannelInboundHandlerAdapter())
                .connect("db", 443)
                .sync()
                .channel()
                .close()
                .sync());
    squid.awaitEntry("CONNECT", "db:443");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {"PROXYAGENT_DNS=auto", "PROXYAGENT_DNS=any", "PROXYAGENT_DNS=proxy", "all_proxy="})
  void whatIsNoNameNeverResolves(String setting) throws Exception {
    try (App app = with(setting).open()) {
      for (String name : List.of("not a host", "256.1.1.1", "a..b", "${HOST}", "a.com:80")) {
        assertUnknown(app, () -> InetAddress.getByName(name));
        assertUnknown(app, () -> new Socket(name, 443).close());
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"PROXYAGENT_DNS=any", "all_proxy="})
  void aSettingTakesEveryNameThere(String setting) throws Exception {
    try (TcpServer db = TcpServer.start(peer -> peer.send("ready\r\n"));
        App app = with(setting).open()) {
      int port = db.port();
      assertThat(app.call(() -> greeting(new Socket(InetAddress.getByName("db"), port))))
          .isEqualTo("ready");
      assertThat(app.call(() -> greeting(new Socket("x.local", port)))).isEqualTo("ready");
      squid.awaitEntry("CONNECT", "db:" + port);
      squid.awaitEntry("CONNECT", "x.local:" + port);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"route", "doctor"})
  void theCommandsSayThatItIsLeftUnknown(String command) {
    Jvm tool = Jvm.create().withoutAgent().proxy(squid.url());
    String jar = Jvm.agentJar().toString();

    assertThat(tool.command("-jar", jar, command, "db:5432").run().stdout())
        .contains("DIRECT", "rule 8", "left unknown", "dns=any");
    assertThat(tool.command("-jar", jar, command, "--dns", "any", "db:5432").run().stdout())
        .contains(squid.url(), "rule 7");
  }

  private static Jvm with(String setting) {
    String[] parts = setting.split("=", -1);
    return Jvm.create()
        .proxy(squid.url())
        .env(parts[0], parts[1].isEmpty() ? squid.url() : parts[1]);
  }

  private static String greeting(Socket socket) throws Exception {
    try (Peer peer = new Peer(socket)) {
      return peer.readLine();
    }
  }

  private static String nameFor(Adapter client) {
    return client.getClass().getSimpleName().toLowerCase(Locale.ROOT);
  }

  private static void assertUnknown(App app, App.Action action) {
    assertThatThrownBy(() -> app.run(action)).isInstanceOf(UnknownHostException.class);
  }
}
