package proxyagent.start;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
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

  public static void send(OutputStream to, Map<String, ?> message) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    write(new DataOutputStream(bytes), message);
    bytes.writeTo(to);
  }

  public static Map<String, Object> receive(InputStream from) throws IOException {
    DataInputStream in = new DataInputStream(from);
    if (in.readByte() != 'M') {
      throw otherVersion();
    }
    return readMap(in);
  }

  private static void write(DataOutputStream out, Object value) throws IOException {
    if (value instanceof Map) {
      Map<?, ?> map = (Map<?, ?>) value;
      out.writeByte('M');
      out.writeInt(map.size());
      for (Map.Entry<?, ?> entry : map.entrySet()) {
        out.writeUTF(entry.getKey().toString());
        write(out, entry.getValue());
      }
    } else if (value instanceof List<?>) {
      out.writeByte('L');
      out.writeInt(((List<?>) value).size());
      for (Object item : (List<?>) value) {
        write(out, item);
      }
    } else if (value instanceof Number) {
      out.writeByte('N');
      out.writeLong(((Number) value).longValue());
    } else if (value instanceof Boolean) {
      out.writeByte('B');
      out.writeBoolean((Boolean) value);
    } else {
      // Not writeUTF: a no_proxy list can be longer than its 64 KiB.
      byte[] text = value.toString().getBytes(UTF_8);
      out.writeByte('S');
      out.writeInt(text.length);
      out.write(text);
    }
  }

  private static Object read(DataInputStream in) throws IOException {
    switch (in.readByte()) {
      case 'M':
        return readMap(in);
      case 'L':
        return readList(in);
      case 'N':
        return in.readLong();
      case 'B':
        return in.readBoolean();
      case 'S':
        return readString(in);
      default:
        throw otherVersion();
    }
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
