package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.InputStream;
import java.net.Authenticator;
import java.net.InetSocketAddress;
import java.net.PasswordAuthentication;
import java.net.Proxy;
import java.net.ProxySelector;
import java.net.Socket;
import java.net.URI;
import java.net.URLConnection;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;

/** An app's own logins and its own choice of proxy keep working. */
class AppsOwnSettingsIT {
  private static final String BOB = "Basic Ym9iOnB3";

  @AutoClose private static Origin origin;
  @AutoClose private static Squid agentsProxy;
  @AutoClose private static Squid appsProxy;

  /** Leads to {@link #appsProxy} from a name that is not loopback, so rule 2 cannot excuse it. */
  @AutoClose private static TcpServer front;

  @BeforeAll
  static void start() {
    origin = Origin.start();
    origin.handle(
        "/private",
        (request, response, done) -> {
          if (!BOB.equals(request.getHeaders().get("Authorization"))) {
            response.setStatus(401);
            response.getHeaders().put("WWW-Authenticate", "Basic realm=\"private\"");
          }
          done.succeeded();
          return true;
        });
    agentsProxy = Squid.basic();
    appsProxy = Squid.open();
    front = TcpServer.start(client -> client.pipeTo(appsProxy.port()));
  }

  @BeforeEach
  void forget() {
    origin.clear();
    agentsProxy.clearLog();
    appsProxy.clearLog();
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void anAuthenticatorAndAnAuthorizationHeaderStillWork(Jdk jdk) throws Exception {
    List<String> urls = List.of(origin.http("/private"), origin.https("/private"));
    try (App app = jvm(jdk).open()) {
      app.run(
          () -> {
            for (String url : urls) {
              URLConnection connection = URI.create(url).toURL().openConnection();
              connection.setRequestProperty("Authorization", BOB);
              connection.getInputStream().close();
            }
            Authenticator.setDefault(new Bob());
            HttpClient client = HttpClient.newBuilder().authenticator(new Bob()).build();
            for (String url : urls) {
              URI.create(url).toURL().openStream().close();
              assertThat(status(client, url)).isEqualTo(200);
            }
            assertThat(Authenticator.getDefault()).isInstanceOf(Bob.class);
          });
    }

    assertThat(agentsProxy.awaitEntry("GET", urls.get(0)).user()).isEqualTo(Squid.USER);
    assertThat(origin.requests())
        .noneMatch(request -> request.headers().containsKey("proxy-authorization"))
        .filteredOn(request -> BOB.equals(request.headers().get("authorization")))
        .hasSize(6);
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aProxyInSystemPropertiesIsUsedOnce(Jdk jdk) throws Exception {
    Jvm jvm =
        jvm(jdk).flags("-Dhttps.proxyHost=" + Network.LOCAL, "-Dhttps.proxyPort=" + front.port());
    try (App app = jvm.open()) {
      for (Api api : List.of(Api.URL_CONNECTION, Api.HTTP_CLIENT)) {
        assertThat(app.get(api, origin.https("/close"))).isEqualTo(Origin.HELLO);
      }
    }

    assertOnlyTheAppsProxyServed(2);
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aProxySetInCodeIsUsedOnce(Jdk jdk) throws Exception {
    List<String> urls = List.of(origin.http("/"), origin.https("/"));
    int port = origin.httpPort();
    // Each client gets an address of its own, so that none profits from what another revealed.
    try (TcpServer second = TcpServer.start(client -> client.pipeTo(appsProxy.port()));
        TcpServer third = TcpServer.start(client -> client.pipeTo(appsProxy.port()));
        App app = jvm(jdk).open()) {
      int[] ports = {front.port(), second.port(), third.port()};
      app.run(
          () -> {
            HttpClient client =
                HttpClient.newBuilder().proxy(ProxySelector.of(local(ports[0]))).build();
            Proxy proxy = new Proxy(Proxy.Type.HTTP, local(ports[1]));
            for (String url : urls) {
              assertThat(status(client, url)).isEqualTo(200);
              try (InputStream in =
                  URI.create(url).toURL().openConnection(proxy).getInputStream()) {
                assertThat(in).hasContent(Origin.HELLO);
              }
            }
            try (Socket socket = new Socket(new Proxy(Proxy.Type.HTTP, local(ports[2])))) {
              socket.connect(new InetSocketAddress(Network.REMOTE, port));
              Peer server = new Peer(socket);
              server.sendHead("GET / HTTP/1.0");
              assertThat(server.readReply().body()).isEqualTo(Origin.HELLO);
            }
          });
    }

    assertOnlyTheAppsProxyServed(5);
  }

  /** With all_proxy, anything that the agent does not recognise as a proxy would be proxied. */
  private static Jvm jvm(Jdk jdk) {
    return Jvm.on(jdk).env("all_proxy", agentsProxy.url()).trusting(TestCa.shared()).localNames();
  }

  private static void assertOnlyTheAppsProxyServed(int requests) {
    assertThat(appsProxy.awaitEntries(requests, entry -> entry.status() == 200))
        .hasSize(requests)
        .allMatch(entry -> entry.url().contains(Network.REMOTE));
    assertThat(agentsProxy.log()).isEmpty();
  }

  private static InetSocketAddress local(int port) {
    return new InetSocketAddress(Network.LOCAL, port);
  }

  private static int status(HttpClient client, String url) throws Exception {
    HttpRequest request = HttpRequest.newBuilder(URI.create(url)).build();
    return client.send(request, HttpResponse.BodyHandlers.discarding()).statusCode();
  }

  private static final class Bob extends Authenticator {
    @Override
    protected PasswordAuthentication getPasswordAuthentication() {
      assertThat(getRequestorType()).isEqualTo(RequestorType.SERVER);
      return new PasswordAuthentication("bob", "pw".toCharArray());
    }
  }
}
