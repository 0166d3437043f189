package proxyagent.it.clients;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import proxyagent.it.harness.FarResolver;

/**
 * A DNS server on loopback (RFC 1035 §4.1), as an app may give to Netty's resolver. It knows {@link
 * #KNOWN}, ignores names that start with "dropped", and says that all others do not exist.
 */
final class NameServer implements AutoCloseable {
  /** Its address is 127.0.0.1. */
  static final String KNOWN = "service.consul.test";

  private static final int HEADER_SIZE = 12;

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
        String name = FarResolver.readName(message);
        asked.add(name);
        if (!name.startsWith("dropped")) {
          packet.setLength(
              FarResolver.turnIntoReply(message, name.equals(KNOWN) ? "127.0.0.1" : null));
          socket.send(packet);
        }
      }
    } catch (IOException closed) {
      // The test is over.
    }
  }
}
