package proxyagent.start;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * The messages between the command-line tool and {@link Control}: trees of maps, lists, strings,
 * longs and booleans. Not Java serialization, which would fix the app's serial filter for good.
 */
public final class Messages {
  private Messages() {}

  public static void send(SocketChannel channel, Map<String, ?> message) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    write(new DataOutputStream(bytes), message);
    bytes.writeTo(Channels.newOutputStream(channel));
  }

  public static Map<String, Object> receive(SocketChannel channel) throws IOException {
    DataInputStream in = new DataInputStream(Channels.newInputStream(channel));
    if (in.readByte() != 'M') {
      throw otherVersion();
    }
    return readMap(in);
  }

  private static void write(DataOutputStream out, Object value) throws IOException {
    if (value instanceof Map<?, ?> map) {
      out.writeByte('M');
      out.writeInt(map.size());
      for (Map.Entry<?, ?> entry : map.entrySet()) {
        out.writeUTF(entry.getKey().toString());
        write(out, entry.getValue());
      }
    } else if (value instanceof List<?> list) {
      out.writeByte('L');
      out.writeInt(list.size());
      for (Object item : list) {
        write(out, item);
      }
    } else if (value instanceof Number number) {
      out.writeByte('N');
      out.writeLong(number.longValue());
    } else if (value instanceof Boolean flag) {
      out.writeByte('B');
      out.writeBoolean(flag);
    } else {
      // Not writeUTF: a no_proxy list can be longer than its 64 KiB.
      byte[] text = value.toString().getBytes(UTF_8);
      out.writeByte('S');
      out.writeInt(text.length);
      out.write(text);
    }
  }

  private static Object read(DataInputStream in) throws IOException {
    return switch (in.readByte()) {
      case 'M' -> readMap(in);
      case 'L' -> readList(in);
      case 'N' -> in.readLong();
      case 'B' -> in.readBoolean();
      case 'S' -> readString(in);
      default -> throw otherVersion();
    };
  }

  private static Map<String, Object> readMap(DataInputStream in) throws IOException {
    Map<String, Object> map = new LinkedHashMap<>();
    for (int left = in.readInt(); left > 0; left--) {
      map.put(in.readUTF(), read(in));
    }
    return map;
  }

  private static List<Object> readList(DataInputStream in) throws IOException {
    List<Object> list = new ArrayList<>();
    for (int left = in.readInt(); left > 0; left--) {
      list.add(read(in));
    }
    return list;
  }

  private static String readString(DataInputStream in) throws IOException {
    byte[] text = new byte[in.readInt()];
    in.readFully(text);
    return new String(text, UTF_8);
  }

  private static IOException otherVersion() {
    return new IOException("the JVM has another version of the agent; use that version's jar");
  }
}
