package proxyagent.start;

import java.io.DataInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Map;
import java.util.zip.Inflater;
import java.util.zip.InflaterInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.jspecify.annotations.Nullable;

/**
 * Reads a jar that is stored uncompressed inside another, with no temporary file. The offsets are
 * those of the ZIP specification (APPNOTE 4.3); the build writes no comment and no ZIP64 record.
 */
final class NestedJar {
  private static final int END_RECORD = 22;
  private static final int DIRECTORY_RECORD = 46;
  private static final int LOCAL_RECORD = 30;

  private final ZipFile outer;
  private final ZipEntry inner;

  /** For each name: method, size and offset. */
  private @Nullable Map<String, int[]> index;

  NestedJar(ZipFile outer, String name) {
    this.outer = outer;
    this.inner = outer.getEntry(name);
  }

  byte @Nullable [] read(String name) throws IOException {
    int[] entry = index().get(name);
    if (entry == null) {
      return null;
    }
    try (InputStream in = openAt(entry[2])) {
      byte[] local = take(in, LOCAL_RECORD);
      take(in, u16(local, 26) + u16(local, 28));
      if (entry[0] == ZipEntry.STORED) {
        return take(in, entry[1]);
      }
      Inflater inflater = new Inflater(true);
      try {
        return take(new InflaterInputStream(in, inflater, 4096), entry[1]);
      } finally {
        inflater.end();
      }
    }
  }

  private synchronized Map<String, int[]> index() throws IOException {
    if (index == null) {
      byte[] end = readAt(inner.getSize() - END_RECORD, END_RECORD);
      byte[] directory = readAt(u32(end, 16), u32(end, 12));
      Map<String, int[]> entries = new HashMap<>(2 * u16(end, 10));
      int at = 0;
      while (at < directory.length) {
        int nameLength = u16(directory, at + 28);
        entries.put(
            new String(directory, at + DIRECTORY_RECORD, nameLength, StandardCharsets.ISO_8859_1),
            new int[] {u16(directory, at + 10), u32(directory, at + 24), u32(directory, at + 42)});
        at += DIRECTORY_RECORD + nameLength + u16(directory, at + 30) + u16(directory, at + 32);
      }
      index = entries;
    }
    return index;
  }

  private byte[] readAt(long offset, int length) throws IOException {
    try (InputStream in = openAt(offset)) {
      return take(in, length);
    }
  }

  private InputStream openAt(long offset) throws IOException {
    InputStream in = outer.getInputStream(inner);
    for (long left = offset; left > 0; ) {
      long skipped = in.skip(left);
      if (skipped <= 0) {
        throw new IOException(inner.getName() + " is cut short");
      }
      left -= skipped;
    }
    return in;
  }

  private static byte[] take(InputStream in, int length) throws IOException {
    byte[] bytes = new byte[length];
    new DataInputStream(in).readFully(bytes);
    return bytes;
  }

  private static int u16(byte[] bytes, int at) {
    return (bytes[at] & 0xff) | (bytes[at + 1] & 0xff) << 8;
  }

  private static int u32(byte[] bytes, int at) {
    return u16(bytes, at) | u16(bytes, at + 2) << 16;
  }
}
