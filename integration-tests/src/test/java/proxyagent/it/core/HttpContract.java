package proxyagent.it.core;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static proxyagent.it.harness.Child.soon;

import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.SelectionKey;
import java.nio.channels.Selector;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Scratch;

/** What holds on a port for plain HTTP, where the agent rewrites the app's bytes. */
abstract class HttpContract extends ContractPart {
  @Test
  void aReadTimesOutBeforeAndAfterARequest() throws Exception {
    int port = rig.mute.port();
    inApp(
        () -> {
          for (Api api : List.of(Api.SOCKET, Api.CHANNEL_ADAPTOR)) {
            try (Peer server = new Peer(connect(api, port))) {
              server.socket().setSoTimeout(20);
              assertThatThrownBy(server::readLine).isInstanceOf(SocketTimeoutException.class);
              server.send(get(port));
              assertThatThrownBy(server::readLine).isInstanceOf(SocketTimeoutException.class);
            }
          }
        });
  }

  /** Pools test an idle connection like this. */
  @Test
  void aTimeoutBetweenRequestsLeavesTheSocketUsable() throws Exception {
    int port = rig.web.httpPort();
    inApp(
        () -> {
          try (Peer server = new Peer(connect(Api.SOCKET, port))) {
            for (int i = 0; i < 2; i++) {
              server.send(get(port));
              soon().until(() -> server.in().available() > 0);
              assertThat(server.readReply().body()).isEqualTo(Origin.HELLO);
              assertThat(server.in().available()).isZero();
              server.socket().setSoTimeout(1);
              assertThatThrownBy(server::readLine).isInstanceOf(SocketTimeoutException.class);
              server.socket().setSoTimeout(0);
            }
          }
        });
  }

  @Test
  void oneThreadMayWaitForTheReplyBeforeAnotherAsks() throws Exception {
    int port = rig.web.httpPort();
    inApp(
        () -> {
          try (Peer server = new Peer(connect(Api.SOCKET, port))) {
            Threads.Job<Void> reader =
                blocked(() -> assertThat(server.readReply().body()).isEqualTo(Origin.HELLO));
            server.send(get(port));
            reader.outcome();
          }
        });
  }

  @Test
  void closeEndsTheWaitForAReply() throws Exception {
    int port = rig.mute.port();
    inApp(
        () -> {
          Peer server = new Peer(connect(Api.SOCKET, port));
          server.send(get(port));
          Threads.Job<Void> reader = blocked(server::readLine);
          server.close();
          assertThatThrownBy(reader::outcome).isInstanceOf(SocketException.class);
        });
  }

  @Test
  void theAppMayEndItsHalfAfterTheRequest() throws Exception {
    assumeFalse(way == ContractRig.Way.DIALS_WITH_NO_AGENT, "Squid drops such a request");
    int port = rig.web.httpPort();
    inApp(
        () -> {
          for (Api api : socketApis().toList()) {
            try (Peer server = new Peer(connect(api, port))) {
              server.send(get(port));
              server.socket().shutdownOutput();
              assertThat(server.readToEnd()).as("%s", api).endsWith("\r\n\r\n" + Origin.HELLO);
            }
          }
        });
  }

  @Test
  void aChannelMayTurnNonBlockingAfterItConnects() throws Exception {
    int port = rig.web.httpPort();
    inApp(
        () -> {
          try (SocketChannel channel = SocketChannel.open(at(port));
              Selector selector = Selector.open()) {
            channel.configureBlocking(false).register(selector, SelectionKey.OP_READ);
            assertThat(channel.read(ByteBuffer.allocate(1))).isZero();
            channel.write(ISO_8859_1.encode(get(port)));
            assertThat(selector.select()).isOne();
            assertThat(channel.read(ByteBuffer.allocate(1))).isOne();
          }
        });
  }

  @Test
  void aRequestMayComeFromAGatheringWriteAndAFile() throws Exception {
    int port = rig.web.httpPort();
    String file = Scratch.file("request", "Content-Length: 4\r\n\r\nbody").toString();
    inApp(
        () -> {
          try (SocketChannel channel = SocketChannel.open(at(port));
              FileChannel rest = FileChannel.open(Path.of(file))) {
            channel.write(
                new ByteBuffer[] {
                  ISO_8859_1.encode(request("POST", port, "/echo")),
                  ISO_8859_1.encode("Content-Type: text/plain\r\n")
                });
            rest.transferTo(0, rest.size(), channel);
            assertThat(new Peer(channel.socket()).readReply().body()).isEqualTo("body");
          }
        });
  }

  private static String get(int port) {
    return request("GET", port, "/") + "\r\n";
  }
}
