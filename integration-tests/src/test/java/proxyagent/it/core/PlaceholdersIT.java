package proxyagent.it.core;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.MulticastSocket;
import java.net.Proxy;
import java.net.Socket;
import java.net.URI;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.nio.channels.DatagramChannel;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

/** The ways out of the JDK, other than a routed connect, that a placeholder must not take. */
class PlaceholdersIT {
  @ParameterizedTest
  @MethodSource(Jdk.EVERY_SOCKET)
  void aProxyOfTheAppsOwnIsGivenTheName(Jdk jdk) throws Exception {
    try (TcpServer origin = TcpServer.echo();
        Squid squid = Squid.open();
        Microsocks socks = Microsocks.open();
        App app = Jvm.on(jdk).proxy("http://127.0.0.1:" + Network.freePort()).open()) {
      int port = origin.port();
      int squidPort = squid.port();
      int socksPort = URI.create(socks.url("socks5")).getPort();

      app.run(
          () -> {
            connect(
                new Proxy(Proxy.Type.HTTP, new InetSocketAddress("127.0.0.1", squidPort)), port);
            connect(
                new Proxy(Proxy.Type.SOCKS, new InetSocketAddress("127.0.0.1", socksPort)), port);
          });

      squid.awaitEntry("CONNECT", Network.REMOTE + ":" + port);
      Child.soon().until(() -> socks.destinations().contains(Network.REMOTE + ":" + port));
    }
  }

  private static void connect(Proxy proxy, int port) throws Exception {
    try (Socket socket = new Socket(proxy)) {
      socket.connect(new InetSocketAddress(Network.REMOTE, port));
    }
  }

  @ParameterizedTest
  @MethodSource(Jdk.EVERY_SOCKET)
  void datagramsPingsAndReverseLookupsNeverUseIt(Jdk jdk) throws Exception {
    Jvm jvm = Jvm.on(jdk).proxy("http://127.0.0.1:" + Network.freePort());
    try (DatagramSocket server = new DatagramSocket(Network.listenAddress(0));
        App app = jvm.localNames().option("dns", "proxy").open()) {
      int port = server.getLocalPort();

      app.run(
          () -> {
            InetAddress remote = InetAddress.getByName(Network.REMOTE);
            InetAddress local = InetAddress.getByName(Network.LOCAL);
            assertThat(local.getHostAddress()).startsWith("246.");
            try (DatagramSocket socket = new DatagramSocket()) {
              socket.send(new DatagramPacket(new byte[] {42}, 1, local, port));
              assertThatThrownBy(
                      () -> socket.send(new DatagramPacket(new byte[1], 1, remote, port)))
                  .isInstanceOf(UnknownHostException.class);
            }
            try (DatagramChannel channel = DatagramChannel.open();
                MulticastSocket connected = new MulticastSocket()) {
              channel.send(ByteBuffer.wrap(new byte[] {43}), new InetSocketAddress(local, port));
              connected.connect(local, port);
              connected.send(new DatagramPacket(new byte[] {44}, 1, local, port));
            }
            assertThat(remote.isReachable(60_000)).isFalse();
            assertThat(InetAddress.getByAddress(remote.getAddress()).getHostName())
                .isEqualTo(Network.REMOTE);
            assertThatThrownBy(() -> InetAddress.getByName("nothing.invalid"))
                .isInstanceOf(UnknownHostException.class);
          });

      DatagramPacket packet = new DatagramPacket(new byte[1], 1);
      server.setSoTimeout((int) Child.PATIENCE.toMillis());
      for (int sent = 42; sent <= 44; sent++) {
        server.receive(packet);
        assertThat(packet.getData()).containsExactly(sent);
      }
    }
  }
}
