package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeFalse;
import static proxyagent.it.harness.Child.soon;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.net.SocketTimeoutException;
import java.net.StandardSocketOptions;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousSocketChannel;
import java.nio.channels.NetworkChannel;
import java.nio.channels.SocketChannel;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Peer;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** What holds once a socket is connected. */
abstract class StreamContract extends ContractPart {
  /** A port that is tunnelled, and one that is forwarded. */
  static IntStream ports() {
    return IntStream.of(rig.echo.port(), rig.web.httpPort());
  }

  /** Without this, the rest could pass by going direct. */
  @ParameterizedTest
  @MethodSource(SOCKET_APIS)
  void theConnectionTakesTheWayUnderTest(Api api) throws Exception {
    try (TcpServer server = TcpServer.start(peer -> peer.send(peer.socket().getPort() + "\n"))) {
      int port = server.port();
      List<Integer> ownAndSeen =
          fromApp(
              () -> {
                try (Peer peer = new Peer(open(api, port))) {
                  return List.of(peer.socket().getLocalPort(), Integer.valueOf(peer.readLine()));
                }
              });

      if (!way.usesProxy()) {
        assertThat(ownAndSeen.get(1)).isEqualTo(ownAndSeen.get(0));
      } else {
        Squid.Entry tunnel = rig.squid.awaitEntry("CONNECT", HOST + ":" + port);
        assertThat(tunnel.tls()).isEqualTo(way.usesTls());
        assertThat(tunnel.user()).isEqualTo(Squid.USER);
        assertThat(tunnel.clientPort() == ownAndSeen.get(0))
            .as("the proxy talks to the app's own socket, with no relay")
            .isEqualTo(
                way == ContractRig.Way.PLAIN_PROXY || way == ContractRig.Way.DIALS_WITH_NO_AGENT);
      }
    }
  }

  @ParameterizedTest
  @MethodSource(SOCKET_APIS)
  void bytesCrossBothWaysAtOnce(Api api) throws Exception {
    int port = rig.echo.port();
    int size = 1 << 20;
    inApp(
        () -> {
          try (Peer server = new Peer(open(api, port))) {
            OutputStream out = JAVA < 17 ? besideAReader(server) : server.out();
            Threads.Job<Void> writer = start(() -> new Payload(size).transferTo(out));
            byte[] back = server.in().readNBytes(size);
            writer.outcome();
            assertThat(Payload.crc32(new ByteArrayInputStream(back)))
                .isEqualTo(Payload.crc32(size));
          }
        });
  }

  @ParameterizedTest
  @MethodSource(SOCKET_APIS)
  void theServerMaySpeakFirstAndClose(Api api) throws Exception {
    int port = rig.greeter.port();
    inApp(
        () -> {
          try (Peer server = new Peer(open(api, port))) {
            assertThat(server.readToEnd()).isEqualTo("220 ready\n");
          }
        });
  }

  @ParameterizedTest
  @MethodSource("ports")
  void thePeerIsWhatTheAppConnectedTo(int port) throws Exception {
    inApp(
        () -> {
          for (Api api : socketApis().toList()) {
            try (Socket socket = connect(api, port)) {
              InetSocketAddress peer = (InetSocketAddress) socket.getRemoteSocketAddress();
              assertThat(peer).as("%s", api).isEqualTo(at(port));
              assertThat(peer.getHostString()).as("%s", api).isEqualTo(at(port).getHostString());
            }
          }
          try (Socket socket = new Socket(at(port).getHostString(), at(port).getPort());
              SocketChannel channel = SocketChannel.open(at(port))) {
            assertThat(socket.getInetAddress()).isEqualTo(at(port).getAddress());
            assertThat(socket.getPort()).isEqualTo(at(port).getPort());
            assertThat(channel.getRemoteAddress()).isEqualTo(at(port));
            assertThat(channel.isBlocking()).isTrue();
            assertThat(socket.getLocalAddress().isAnyLocalAddress()).isFalse();
            assertThat(socket.getLocalPort()).isPositive();
          }
        });
  }

  @ParameterizedTest
  @MethodSource("ports")
  void optionsAndTheLocalAddressAreKept(int port) throws Exception {
    InetSocketAddress local = new InetSocketAddress(Network.address(), 0);
    inApp(
        () -> {
          try (Socket socket = new Socket()) {
            socket.setKeepAlive(true);
            socket.setSoTimeout(12_345);
            socket.setSendBufferSize(20_000);
            int sendBuffer = socket.getSendBufferSize();
            socket.bind(local);
            Object bound = socket.getLocalSocketAddress();

            socket.connect(at(port));

            assertThat(socket.getLocalSocketAddress()).isEqualTo(bound);
            assertThat(socket.getKeepAlive()).isTrue();
            assertThat(socket.getTcpNoDelay()).isFalse();
            assertThat(socket.getSoTimeout()).isEqualTo(12_345);
            assertThat(socket.getSendBufferSize()).isEqualTo(sendBuffer);
          }
          for (NetworkChannel channel :
              List.of(SocketChannel.open(), AsynchronousSocketChannel.open())) {
            try (channel) {
              channel.setOption(StandardSocketOptions.TCP_NODELAY, true);
              Object bound = channel.bind(local).getLocalAddress();

              if (channel instanceof SocketChannel blocking) {
                blocking.connect(at(port));
              } else {
                ((AsynchronousSocketChannel) channel).connect(at(port)).get();
              }

              assertThat(channel.getLocalAddress()).isEqualTo(bound);
              assertThat(channel.getOption(StandardSocketOptions.TCP_NODELAY)).isTrue();
              assertThat(channel.getOption(StandardSocketOptions.SO_KEEPALIVE)).isFalse();
            }
          }
        });
  }

  @Test
  void aReadTimeoutLeavesTheSocketUsable() throws Exception {
    int port = rig.echo.port();
    inApp(
        () -> {
          for (Api api : List.of(Api.SOCKET, Api.CHANNEL_ADAPTOR)) {
            try (Peer server = new Peer(open(api, port))) {
              server.socket().setSoTimeout(20);
              assertThatThrownBy(server::readLine).isInstanceOf(SocketTimeoutException.class);
              server.socket().setSoTimeout(0);
              server.send("ping\n");
              // The adaptor of Java 8 and 11 always says 0.
              soon().until(() -> server.in().available() == 5 || (JAVA < 17 && api != Api.SOCKET));
              assertThat(server.readLine()).isEqualTo("ping");
            }
          }
        });
  }

  @Test
  void closeEndsAReadAndReachesTheServer() throws Exception {
    try (TcpServer server = TcpServer.echo()) {
      int port = server.port();
      inApp(
          () -> {
            Socket socket = open(Api.SOCKET, port);
            Threads.Job<Void> reader = blocked(() -> socket.getInputStream().read());
            socket.close();
            assertThatThrownBy(reader::outcome).isInstanceOf(SocketException.class);
          });

      soon().until(() -> server.connections() == 1 && server.openConnections() == 0);
    }
  }

  @ParameterizedTest
  @MethodSource(SOCKET_APIS)
  void theAppMayEndItsHalfAndReadOn(Api api) throws Exception {
    assumeHalfClose();
    int port = rig.summer.port();
    inApp(
        () -> {
          try (Peer server = new Peer(open(api, port))) {
            server.send("all of it");
            server.socket().shutdownOutput();
            assertThat(server.readToEnd()).isEqualTo("got all of it");
          }
        });
  }

  @Test
  void theServerMayEndItsHalfAndReadOn() throws Exception {
    assumeHalfClose();
    int port = rig.listener.port();
    int before = rig.listener.requests().size();
    inApp(
        () -> {
          try (Peer server = new Peer(open(Api.SOCKET, port))) {
            assertThat(server.readToEnd()).isEmpty();
            server.sendHead("last words");
          }
        });

    soon().until(() -> rig.listener.requests().size() == before + 1);
  }

  /** On Java 8 and 11 a channel's two streams share a lock, which the channel itself does not. */
  private static OutputStream besideAReader(Peer server) throws IOException {
    SocketChannel channel = server.socket().getChannel();
    if (channel == null) {
      return server.out();
    }
    return new OutputStream() {
      @Override
      public void write(int one) throws IOException {
        write(new byte[] {(byte) one});
      }

      @Override
      public void write(byte[] bytes, int offset, int length) throws IOException {
        channel.write(ByteBuffer.wrap(bytes, offset, length));
      }
    };
  }

  private static void assumeHalfClose() {
    assumeFalse(jdk.isEarly8() && way == ContractRig.Way.TLS_PROXY, "TLS 1.2 has no half-close");
  }
}
