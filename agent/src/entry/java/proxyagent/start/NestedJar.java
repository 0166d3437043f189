package proxyagent.start;

import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.zip.Inflater;
import java.util.zip.InflaterInputStream;
import java.util.zip.ZipEntry;
import org.jspecify.annotations.Nullable;

/**
 * Reads a jar, or a jar inside one, with no temporary file. The JDK's ZipFile cannot do the second,
 * and seeking through its streams costs as much as defining the class that is read. The offsets are
 * those of the ZIP specification (APPNOTE 4.3), without ZIP64.
 */
final class NestedJar {
  private static final int END_SIGNATURE = 0x06054b50;
  private static final int END_RECORD = 22;
  private static final int MAX_COMMENT = 0xffff;
  private static final int DIRECTORY_RECORD = 46;
  private static final int LOCAL_RECORD = 30;

  // The parts of an entry in the index.
  private static final int METHOD = 0;
  private static final int PACKED_SIZE = 1;
  private static final int SIZE = 2;
  private static final int OFFSET = 3;

  private final RandomAccessFile file;
  private final long start;
  private final int length;

  /** The whole jar, if someone has packed the outer one again and so compressed it. */
  private final byte @Nullable [] unpacked;

  private @Nullable Map<String, int[]> index;

  NestedJar(RandomAccessFile file) throws IOException {
    this(file, 0, (int) file.length(), null);
  }

  private NestedJar(RandomAccessFile file, long start, int length, byte @Nullable [] unpacked) {
    this.file = file;
    this.start = start;
    this.length = length;
    this.unpacked = unpacked;
  }

  NestedJar inner(String name) throws IOException {
    int[] entry = index().get(name);
    if (entry == null) {
      throw new IOException("the agent's jar lacks " + name);
    }
    byte[] whole = entry[METHOD] == ZipEntry.STORED ? null : read(name);
    return new NestedJar(file, start + dataOffset(entry), entry[SIZE], whole);
  }

  byte @Nullable [] read(String name) throws IOException {
    int[] entry = index().get(name);
    if (entry == null) {
      return null;
    }
    byte[] packed = readAt(dataOffset(entry), entry[PACKED_SIZE]);
    return entry[METHOD] == ZipEntry.STORED ? packed : inflate(packed, entry[SIZE]);
  }

  private static byte[] inflate(byte[] packed, int size) throws IOException {
    Inflater inflater = new Inflater(true);
    try {
      byte[] bytes = new byte[size];
      new DataInputStream(new InflaterInputStream(new ByteArrayInputStream(packed), inflater, 4096))
          .readFully(bytes);
      return bytes;
    } finally {
      inflater.end();
    }
  }

  private int dataOffset(int[] entry) throws IOException {
    byte[] local = readAt(entry[OFFSET], LOCAL_RECORD);
    return entry[OFFSET] + LOCAL_RECORD + u16(local, 26) + u16(local, 28);
  }

  private synchronized Map<String, int[]> index() throws IOException {
    if (index == null) {
      int endAt = findEnd();
      byte[] end = readAt(endAt, END_RECORD);
      byte[] directory = readAt(endAt - u32(end, 12), u32(end, 12));
      // Offsets do not count what is put in front of a jar, such as a start script.
      int prefix = endAt - directory.length - u32(end, 16);
      Map<String, int[]> entries = new HashMap<>(2 * u16(end, 10));
      int at = 0;
      while (at < directory.length) {
        int nameLength = u16(directory, at + 28);
        entries.put(
            new String(directory, at + DIRECTORY_RECORD, nameLength, StandardCharsets.ISO_8859_1),
            new int[] {
              u16(directory, at + 10),
              u32(directory, at + 20),
              u32(directory, at + 24),
              prefix + u32(directory, at + 42)
            });
        at += DIRECTORY_RECORD + nameLength + u16(directory, at + 30) + u16(directory, at + 32);
      }
      index = entries;
    }
    return index;
  }

  private int findEnd() throws IOException {
    int from = Math.max(0, length - END_RECORD - MAX_COMMENT);
    byte[] tail = readAt(from, length - from);
    for (int at = tail.length - END_RECORD; at >= 0; at--) {
      if (u32(tail, at) == END_SIGNATURE) {
        return from + at;
      }
    }
    throw new IOException("the agent's jar is cut short");
  }

  private byte[] readAt(int offset, int count) throws IOException {
    if (unpacked != null) {
      return Arrays.copyOfRange(unpacked, offset, offset + count);
    }
    byte[] bytes = new byte[count];
    synchronized (file) {
      file.seek(start + offset);
      file.readFully(bytes);
    }
    return bytes;
  }

  private static int u16(byte[] bytes, int at) {
    return (bytes[at] & 0xff) | (bytes[at + 1] & 0xff) << 8;
  }

  private static int u32(byte[] bytes, int at) {
    return u16(bytes, at) | u16(bytes, at + 2) << 16;
  }
}
