package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.TcpServer;

/** What Squid would hide, since it drops trailers and tidies targets: the bytes that we send. */
class ForwardedBytesIT {
  @AutoClose private static TcpServer proxy;
  @AutoClose private static App app;

  @BeforeAll
  static void start() {
    proxy = TcpServer.start(ForwardedBytesIT::mirror);
    app = Jvm.create().proxy(proxy.url()).open();
  }

  /** Answers with the request's line as the body, and its Checksum trailer as a trailer. */
  private static void mirror(Peer client) throws IOException {
    while (true) {
      Message request = client.readRequest();
      client.sendHead("HTTP/1.1 200 OK", "Transfer-Encoding: chunked");
      client.send(
          "%x\r\n%s\r\n0\r\nChecksum: %s\r\n\r\n"
              .formatted(
                  request.firstLine().length(), request.firstLine(), request.header("Checksum")));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "8080, OPTIONS *, OPTIONS http://origin.test:8080",
    "8080, GET //a/../b;c?d=%2F, GET http://origin.test:8080//a/../b;c?d=%2F",
    "8080, PROPFIND /dav, PROPFIND http://origin.test:8080/dav",
    "80, GET /, GET http://origin.test/"
  })
  void theTargetIsInAbsoluteForm(int port, String sent, String forwarded) throws Exception {
    Message reply =
        app.call(
            () -> {
              try (Peer server = new Peer(Api.SOCKET.connect(Network.REMOTE, port))) {
                server.sendHead(
                    sent + " HTTP/1.1", "Host: origin.test" + (port == 80 ? "" : ":" + port));
                return server.readReply();
              }
            });

    assertThat(reply.body()).isEqualTo(forwarded + " HTTP/1.1");
  }

  @ParameterizedTest
  @EnumSource(names = {"SOCKET", "ASYNC_CHANNEL"})
  void trailersCrossBothWays(Api api) throws Exception {
    Message reply =
        app.call(
            () -> {
              try (Peer server = new Peer(api.connect(Network.REMOTE, 80))) {
                server.sendHead(
                    "POST / HTTP/1.1", "Host: origin.test", "Transfer-Encoding: chunked");
                server.send("2\r\nhi\r\n0\r\nChecksum: 42\r\n\r\n");
                return server.readReply();
              }
            });

    assertThat(reply.header("Checksum")).isEqualTo("42");
  }
}
