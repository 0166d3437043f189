package proxyagent.it.clients;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.ConcurrentHashMap;

/**
 * A DNS server on loopback (RFC 1035 §4.1), as an app may give to Netty's resolver. It knows {@link
 * #KNOWN}, ignores names that start with "dropped", and says that all others do not exist.
 */
final class NameServer implements AutoCloseable {
  /** Its address is 127.0.0.1. */
  static final String KNOWN = "service.consul.test";

  private static final int HEADER_SIZE = 12;
  private static final short TYPE_A = 1;

  private final DatagramSocket socket = new DatagramSocket(0, InetAddress.getLoopbackAddress());
  private final Set<String> asked = ConcurrentHashMap.newKeySet();

  NameServer() throws IOException {
    Thread thread = new Thread(this::serve, "name server");
    thread.setDaemon(true);
    thread.start();
  }

  InetSocketAddress address() {
    return (InetSocketAddress) socket.getLocalSocketAddress();
  }

  Set<String> asked() {
    return asked;
  }

  @Override
  public void close() {
    socket.close();
  }

  private void serve() {
    try {
      while (true) {
        DatagramPacket packet = new DatagramPacket(new byte[512], 512);
        socket.receive(packet);
        ByteBuffer message = ByteBuffer.wrap(packet.getData()).position(HEADER_SIZE);
        String name = readName(message);
        asked.add(name);
        if (!name.startsWith("dropped")) {
          packet.setLength(turnIntoReply(message, name.equals(KNOWN)));
          socket.send(packet);
        }
      }
    } catch (IOException closed) {
      // The test is over.
    }
  }

  private static String readName(ByteBuffer message) {
    StringJoiner name = new StringJoiner(".");
    for (int length = message.get(); length > 0; length = message.get()) {
      byte[] label = new byte[length];
      message.get(label);
      name.add(new String(label, US_ASCII));
    }
    return name.toString();
  }

  /** Returns the reply's length. */
  private static int turnIntoReply(ByteBuffer message, boolean known) {
    boolean answer = message.getShort() == TYPE_A && known;
    short dnsClass = message.getShort();
    message.putShort(2, (short) (known ? 0x8580 : 0x8583));
    message.putShort(6, (short) (answer ? 1 : 0)).putInt(8, 0);
    if (answer) {
      message
          .putShort((short) (0xc000 | HEADER_SIZE))
          .putShort(TYPE_A)
          .putShort(dnsClass)
          .putInt(60);
      message.putShort((short) 4).put(new byte[] {127, 0, 0, 1});
    }
    return message.position();
  }
}
