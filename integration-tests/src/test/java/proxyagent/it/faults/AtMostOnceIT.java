package proxyagent.it.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static proxyagent.it.faults.Challenges.NO_BODY;
import static proxyagent.it.faults.Challenges.STATUS;
import static proxyagent.it.faults.Challenges.ntlmType;

import java.io.IOException;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** A request that the origin may have acted on goes again only if idempotent, and then once. */
class AtMostOnceIT {
  @ParameterizedTest
  @CsvSource({"POST, SOCKET, 417", "PUT, SOCKET, 417", "PUT, CHANNEL, 417", "POST, CHANNEL, 407"})
  void theOriginsAnswerToAWholeRequestReachesTheApp(String method, Api api, int status)
      throws Exception {
    TcpServer.Script script =
        client -> {
          while (true) {
            Message head = client.readHead();
            if (head.header("Expect") != null) {
              client.sendHead("HTTP/1.1 100 Continue");
            }
            client.readBody(head);
            client.send(
                "HTTP/1.1 " + status + " No\r\nProxy-Authenticate: Digest nonce=n\r\n" + NO_BODY);
          }
        };
    try (TcpServer origin = TcpServer.start(script);
        Squid squid = Squid.basic();
        App app = Jvm.create().proxy(squid.url()).option("http-ports", origin.port()).open()) {
      int port = origin.port();
      assertThat(app.call(() -> sendChunked(api, method, port)).status()).isEqualTo(status);
      assertThat(origin.requests()).hasSize(1);
      assertThat(squid.awaitEntries(1, entry -> entry.status() == status)).hasSize(1);
      assertThat(app.stderr()).isEmpty();
    }
  }

  @ParameterizedTest
  @CsvSource({"DELETE, 2", "GET, 2", "POST, 1"})
  void silenceAfterNtlmsLastMessage(String method, int most) throws Exception {
    TcpServer.Script script =
        client -> {
          for (int type; (type = ntlmType(client.readRequest())) != 3; ) {
            client.send(
                STATUS + (type == 1 ? Challenges.ntlmChallenge() : Challenges.NTLM) + NO_BODY);
          }
        };
    try (TcpServer proxy = TcpServer.start(script);
        App app =
            Jvm.create().proxy(proxy.url()).env("PROXYAGENT_PROXY_USER", "C\\ann:pw").open()) {
      assertThatThrownBy(() -> app.call(() -> send(method))).isInstanceOf(IOException.class);
      assertThat(proxy.requests())
          .filteredOn(request -> ntlmType(request) == 3)
          .hasSizeBetween(1, most);
    }
  }

  @ParameterizedTest
  @CsvSource({"DELETE, 2", "POST, 1"})
  void aListOfProxiesThatTakeItAndDieIsNoLicence(String method, int sends) throws Exception {
    try (TcpServer one = TcpServer.start(Peer::readRequest);
        TcpServer two = TcpServer.start(Peer::readRequest);
        TcpServer three = TcpServer.start(Peer::readRequest);
        App app =
            Jvm.create().option("proxy", one.url() + " " + two.url() + " " + three.url()).open()) {
      assertThatThrownBy(() -> app.call(() -> send(method))).isInstanceOf(IOException.class);
      assertThat(List.of(one, two, three)).flatMap(TcpServer::requests).hasSize(sends);
    }
  }

  private static Message send(String method) throws IOException {
    try (Peer server = new Peer(Api.SOCKET.connect(Network.REMOTE, 80))) {
      server.sendHead(method + " / HTTP/1.1", "Host: x");
      return server.readReply();
    }
  }

  /** The body comes late, so that the agent does not know that it is a small one. */
  private static Message sendChunked(Api api, String method, int port) throws Exception {
    try (Peer server = new Peer(api.connect(Network.REMOTE, port))) {
      server.sendHead(method + " / HTTP/1.1", "Host: x", "Transfer-Encoding: chunked");
      LockSupport.parkNanos(300_000_000);
      server.send("3\r\none\r\n0\r\n\r\n");
      return server.readReply();
    }
  }
}
