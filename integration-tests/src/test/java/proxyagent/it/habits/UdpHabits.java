package proxyagent.it.habits;

import static java.nio.charset.StandardCharsets.UTF_8;
import static proxyagent.it.habits.Results.each;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.nio.channels.DatagramChannel;
import java.util.List;

/** Metrics, logs and discovery over UDP, which no proxy carries. */
final class UdpHabits {
  private static final int PATIENCE_MILLIS = 30_000;

  private UdpHabits() {}

  @Habit(shows = "statsd -> hits:1|c")
  static Object sendsMetricsIfItsCollectorExists() throws IOException {
    Zone.add("statsd", Zone.PRIVATE);
    try (DatagramSocket collector = new DatagramSocket(8125);
        DatagramChannel channel = DatagramChannel.open()) {
      collector.setSoTimeout(PATIENCE_MILLIS);
      return each(
          List.of("statsd", "datadog-agent"),
          host -> {
            channel.send(UTF_8.encode("hits:1|c"), new InetSocketAddress(host, 8125));
            DatagramPacket packet = new DatagramPacket(new byte[64], 64);
            collector.receive(packet);
            return new String(packet.getData(), 0, packet.getLength(), UTF_8);
          });
    }
  }

  /** A connected UDP socket sends nothing, but shows which interface leads to the host. */
  @Habit(shows = "192.0.2.10 -> /192.0.2.10")
  static Object findsItsOwnAddressByConnectingUdp() throws IOException {
    Zone.add("gateway.corp.test", Zone.PRIVATE, 100);
    return each(
        List.of(Zone.PUBLIC, "gateway.corp.test"),
        host -> {
          try (DatagramSocket socket = new DatagramSocket()) {
            socket.connect(new InetSocketAddress(host, 80));
            return socket.getLocalAddress();
          }
        });
  }

  @Habit(shows = "PortUnreachableException")
  static Object noticesThatNobodyListensOnAUdpPort() throws IOException {
    try (DatagramSocket socket = new DatagramSocket()) {
      socket.setSoTimeout(PATIENCE_MILLIS);
      socket.connect(new InetSocketAddress(Zone.PUBLIC, 5140));
      DatagramPacket packet = new DatagramPacket(new byte[1], 1);
      socket.send(packet);
      socket.receive(packet);
      return "answered";
    }
  }
}
