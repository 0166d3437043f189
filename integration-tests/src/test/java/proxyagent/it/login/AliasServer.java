package proxyagent.it.login;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.FarResolver;
import proxyagent.it.harness.Network;

/** The namespace's DNS server, with CNAME records. Each name in them is 127.0.0.1. */
final class AliasServer implements AutoCloseable {
  private static final int HEADER_SIZE = 12;
  private static final short TYPE_CNAME = 5;

  final Set<String> askedForAlias = ConcurrentHashMap.newKeySet();
  private final DatagramSocket socket;
  private final Thread thread;

  AliasServer(Map<String, String> aliases) throws IOException {
    Network.requireIsolation();
    socket = new DatagramSocket(53, InetAddress.getLoopbackAddress());
    thread = new Thread(() -> serve(aliases));
    thread.start();
  }

  private void serve(Map<String, String> aliases) {
    try {
      while (true) {
        DatagramPacket packet = new DatagramPacket(new byte[512], 512);
        socket.receive(packet);
        ByteBuffer message = ByteBuffer.wrap(packet.getData()).position(HEADER_SIZE);
        String name = FarResolver.readName(message);
        boolean wantsAlias = message.getShort(message.position()) == TYPE_CNAME;
        FarResolver.turnIntoReply(
            message, aliases.containsKey(name) || aliases.containsValue(name) ? "127.0.0.1" : null);
        if (wantsAlias && aliases.containsKey(name)) {
          askedForAlias.add(name);
          addAlias(message, aliases.get(name));
        }
        packet.setLength(message.position());
        socket.send(packet);
      }
    } catch (IOException closed) {
      // The test is over.
    }
  }

  private static void addAlias(ByteBuffer message, String target) {
    message.putShort(6, (short) 1).putShort((short) (0xc000 | HEADER_SIZE)).putShort(TYPE_CNAME);
    message.putShort((short) 1).putInt(60).putShort((short) (target.length() + 2));
    for (String label : target.split("\\.")) {
      message.put((byte) label.length()).put(label.getBytes(US_ASCII));
    }
    message.put((byte) 0);
  }

  @Override
  public void close() {
    socket.close();
    Child.soon().until(() -> !thread.isAlive());
  }
}
