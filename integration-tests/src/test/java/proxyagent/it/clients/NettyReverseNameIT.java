package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import org.junit.jupiter.api.Test;
import proxyagent.it.clients.NettyApps.Variant;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;

class NettyReverseNameIT {
  @Test
  void aNativeTransportAsksTheProxyForTheNumber() throws Exception {
    String number = Network.address();
    try (Squid squid = Squid.open();
        TcpServer echo = TcpServer.echo();
        NettyApps apps = new NettyApps(jvm -> jvm.localNames().env("all_proxy", squid.url()))) {
      int port = echo.port();
      String reply =
          apps.call(
              new Variant(Jdk.current(), "4.2", Transport.EPOLL),
              transport -> {
                InetAddress address = InetAddress.getByName(number);
                assertThat(address.getHostName()).isEqualTo(Network.LOCAL);
                try (NettyLine line = new NettyLine(transport.tcp())) {
                  line.connected = line.channel.connect(new InetSocketAddress(address, port));
                  return line.exchange("ping");
                }
              });
      assertThat(reply).isEqualTo("ping");
      assertThat(squid.awaitEntries(1, entry -> entry.status() == 200))
          .extracting(Squid.Entry::url)
          .containsExactly(number + ":" + port);
    }
  }
}
