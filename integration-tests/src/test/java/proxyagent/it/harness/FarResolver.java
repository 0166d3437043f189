package proxyagent.it.harness;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.Set;
import java.util.StringJoiner;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;

/**
 * The DNS server of the tests' namespace (RFC 1035 §4.1), which takes its time or never answers.
 */
public final class FarResolver implements AutoCloseable {
  /** An IPv4 address, or null for "no such name", after this long. A negative time is never. */
  public record Answer(String address, int millis) {
    public static final Answer NEVER = new Answer(null, -1);
  }

  private static final int HEADER_SIZE = 12;
  private static final short TYPE_A = 1;

  private final DatagramSocket socket;
  private final ScheduledExecutorService threads = Executors.newScheduledThreadPool(2);
  private final Set<String> asked = ConcurrentHashMap.newKeySet();

  /** Names outside {@code .test} do not exist, at once. */
  public FarResolver(Function<String, Answer> answers) throws IOException {
    Network.requireIsolation();
    socket = new DatagramSocket(53, InetAddress.getLoopbackAddress());
    threads.submit(() -> serve(answers));
  }

  public Set<String> asked() {
    return asked;
  }

  @Override
  public void close() {
    socket.close();
    threads.shutdownNow();
    // The port is free only once the reader has woken.
    Child.soon().until(threads::isTerminated);
  }

  private Void serve(Function<String, Answer> answers) throws IOException {
    while (true) {
      DatagramPacket packet = new DatagramPacket(new byte[512], 512);
      socket.receive(packet);
      ByteBuffer message = ByteBuffer.wrap(packet.getData()).position(HEADER_SIZE);
      String name = readName(message);
      asked.add(name);
      Answer answer = name.endsWith(".test") ? answers.apply(name) : new Answer(null, 0);
      if (answer.millis >= 0) {
        packet.setLength(turnIntoReply(message, answer.address));
        threads.schedule(
            () -> {
              socket.send(packet);
              return null;
            },
            answer.millis,
            TimeUnit.MILLISECONDS);
      }
    }
  }

  /** Reads the name of a query's question. */
  public static String readName(ByteBuffer message) {
    StringJoiner name = new StringJoiner(".");
    for (int length = message.get(); length > 0; length = message.get()) {
      byte[] label = new byte[length];
      message.get(label);
      name.add(new String(label, US_ASCII));
    }
    return name.toString();
  }

  /** After {@link #readName}; returns the reply's length. A null address is "no such name". */
  public static int turnIntoReply(ByteBuffer message, String address) throws IOException {
    boolean answer = message.getShort() == TYPE_A && address != null;
    short dnsClass = message.getShort();
    message.putShort(2, (short) (address != null ? 0x8580 : 0x8583));
    message.putShort(6, (short) (answer ? 1 : 0)).putInt(8, 0);
    if (answer) {
      message
          .putShort((short) (0xc000 | HEADER_SIZE))
          .putShort(TYPE_A)
          .putShort(dnsClass)
          .putInt(60);
      message.putShort((short) 4).put(InetAddress.getByName(address).getAddress());
    }
    return message.position();
  }
}
