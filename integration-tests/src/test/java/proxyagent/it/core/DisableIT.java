package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.ConnectException;
import java.net.Socket;
import java.net.URI;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import proxyagent.it.clients.adapters.Adapter;
import proxyagent.it.clients.adapters.Apache5Adapter;
import proxyagent.it.clients.adapters.AsyncHttpClientAdapter;
import proxyagent.it.clients.adapters.AwsAsyncAdapter;
import proxyagent.it.clients.adapters.JettyAdapter;
import proxyagent.it.clients.adapters.OkHttpAdapter;
import proxyagent.it.clients.adapters.ReactorAdapter;
import proxyagent.it.clients.adapters.VertxAdapter;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Libraries;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.ThroughSquid;

/** Each value of {@code disable} turns its behaviour off. SparesIT has that for spares. */
class DisableIT extends ThroughSquid {
  @Test
  void fallback() throws Exception {
    Network.requireIsolation();
    int closed = Network.freePort();
    try (App app = without("fallback").open()) {
      assertThatThrownBy(() -> app.run(() -> new Socket(Network.address(), closed).close()))
          .isInstanceOf(ConnectException.class)
          .hasMessage("Connection refused");
    }
    assertThat(squid.log()).isEmpty();
  }

  @Test
  void intercept() throws Exception {
    int port = squid.port();
    String url = newUrl();
    try (App app = without("intercept").open()) {
      int status =
          app.call(
              () -> {
                try (Peer proxy = new Peer(new Socket("127.0.0.1", port))) {
                  proxy.sendHead("GET " + url + " HTTP/1.1");
                  return proxy.readHead().status();
                }
              });
      assertThat(status).isEqualTo(407);
    }
  }

  @Test
  void earlyLogin() throws Exception {
    String url = newUrl();
    without("early-login").run(Api.class, url).succeededQuietly();

    assertThat(squid.awaitEntries(2, entry -> true))
        .extracting(entry -> entry.status() + " " + entry.user())
        .containsExactly("407 -", "200 " + Squid.USER);
  }

  @Test
  void urlReaders() throws Exception {
    Network.requireIsolation();
    String url = origin.http(Network.LOCAL, "/");
    try (App app = without("url-readers").open();
        App usual = without("spares").open()) {
      assertThat(app.call(() -> OwnClient.get(url))).isEqualTo(Origin.HELLO);
      assertThat(squid.log()).isEmpty();
      usual.call(() -> OwnClient.get(url));
      assertForwarded(url);
    }
  }

  @Test
  void everyLibraryHookByItsNameInStatusAlsoAtAnAttach() throws Exception {
    Network.requireIsolation();
    String url = origin.http(Network.LOCAL, "/bucket/key");
    Jvm jvm = without("spares").env("AWS_EC2_METADATA_DISABLED", "true");
    try (App app =
        Libraries.open(jvm.classPath(Libraries.jarsExcept("springframework", "tomcat")))) {
      String pid = String.valueOf(app.child().pid());
      List<String> jdks = hooks(tool("status", "--json", pid));
      for (Adapter client :
          List.of(
              new OkHttpAdapter(),
              new Apache5Adapter(),
              new AsyncHttpClientAdapter(),
              new JettyAdapter(),
              new ReactorAdapter(),
              new VertxAdapter(),
              new AwsAsyncAdapter())) {
        app.call(() -> client.get(url, null));
      }
      List<String> libraries =
          hooks(tool("status", "--json", pid)).stream()
              .filter(hook -> !jdks.contains(hook))
              .toList();
      assertThat(libraries).contains("Apache HttpClient", "Netty's DNS resolver");

      tool("attach", "--disable", String.join(",", libraries), pid);
      // The first origin's port is known to speak HTTP by now.
      try (Origin other = Origin.start()) {
        String otherUrl = other.http(Network.LOCAL, "/");
        app.call(() -> new Apache5Adapter().get(otherUrl, null));
        assertThat(other.requests())
            .singleElement()
            .matches(got -> !got.headers().containsKey("via"));
      }
      assertThat(tool("status", pid)).containsPattern("disabled: .*Apache HttpClient");
    }
  }

  private static List<String> hooks(String status) {
    return Pattern.compile("\"([^\"]+)\": ?\"(live|ready)\"")
        .matcher(status)
        .results()
        .map(found -> found.group(1))
        .toList();
  }

  private static String tool(String... words) {
    return Jvm.create()
        .withoutAgent()
        .proxy(squid.url())
        .command("-jar", Jvm.agentJar().toString())
        .args(words)
        .run()
        .succeeded();
  }

  private static Jvm without(String behaviour) {
    return Jvm.create().localNames().proxy(squid.url()).option("disable", behaviour);
  }

  /** Its name and its use of the port make it a URL reader. */
  private static final class OwnClient {
    static String get(String url) throws Exception {
      URI uri = URI.create(url);
      try (Peer server = new Peer(new Socket(uri.getHost(), uri.getPort()))) {
        server.sendHead("GET / HTTP/1.1", "Host: " + uri.getAuthority());
        return server.readReply().body();
      }
    }
  }
}
