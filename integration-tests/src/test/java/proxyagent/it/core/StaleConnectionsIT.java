package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** A pooled connection that has died neither loses a request nor repeats a POST. */
class StaleConnectionsIT {
  @ParameterizedTest
  @EnumSource(names = {"SOCKET", "NON_BLOCKING_CHANNEL"})
  void aPostAfterTheProxyRestartedArrivesOnce(Api api) throws Exception {
    try (Origin origin = Origin.start();
        Squid squid = Squid.open();
        App app = Jvm.create().proxy(squid.url()).option("http-ports", origin.httpPort()).open()) {
      send(app, api, origin.httpPort(), "GET /first");
      squid.restart();

      assertThat(send(app, api, origin.httpPort(), "POST /order").status()).isEqualTo(200);
      assertThat(origin.requests("/order")).hasSize(1);
    }
  }

  /** As when a firewall has forgotten the connection: nothing shows until bytes are sent. */
  @ParameterizedTest
  @EnumSource(names = {"SOCKET", "NON_BLOCKING_CHANNEL"})
  void aConnectionThatDiedUnnoticedLosesNothing(Api api) throws Exception {
    TcpServer.Script servesOnce =
        client -> {
          client.readRequest();
          client.sendOk("done");
          client.in().read();
          client.reset();
        };
    try (TcpServer proxy = TcpServer.start(servesOnce);
        App app = Jvm.create().proxy(proxy.url()).open()) {
      for (String request : List.of("GET /1", "GET /2", "POST /3", "PUT /4", "POST /5")) {
        assertThat(send(app, api, 80, request).body()).as(request).isEqualTo("done");
      }

      assertThat(proxy.requests())
          .extracting(Message::method)
          .containsExactly("GET", "GET", "POST", "PUT", "POST");
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"SOCKET", "NON_BLOCKING_CHANNEL"})
  void aPostThatTheProxyMayHavePassedOnIsNotRepeated(Api api) throws Exception {
    TcpServer.Script diesAfterAPost =
        client -> {
          while (!client.readRequest().method().equals("POST")) {
            client.sendOk("done");
          }
        };
    try (TcpServer proxy = TcpServer.start(diesAfterAPost);
        App app = Jvm.create().proxy(proxy.url()).open()) {
      send(app, api, 80, "GET /first");

      assertThatThrownBy(() -> send(app, api, 80, "POST /order")).isInstanceOf(IOException.class);

      assertThat(send(app, api, 80, "GET /next").body()).isEqualTo("done");
      assertThat(proxy.requests()).extracting(Message::method).containsOnlyOnce("POST");
    }
  }

  /** On a bare socket, since HTTP clients have retries of their own. */
  private static Message send(App app, Api api, int port, String request) throws Exception {
    String body = request.startsWith("GET") ? "" : "body";
    return app.call(
        () -> {
          try (Peer server = new Peer(api.connect(Network.REMOTE, port))) {
            server.sendHead(
                request + " HTTP/1.1",
                "Host: " + Network.REMOTE + ":" + port,
                "Content-Length: " + body.length());
            server.send(body);
            return server.readReply();
          }
        });
  }
}
