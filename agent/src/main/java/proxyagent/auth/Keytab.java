package proxyagent.auth;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInputStream;
import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.util.StringJoiner;

/** Reads whose keys a keytab holds. The JDK must be told that, and has no call for it. */
final class Keytab {
  private static final int VERSION = 0x0502;

  private Keytab() {}

  /** The first entry's, which MIT's library takes as the client too. */
  static String firstPrincipal(File keytab) throws IOException {
    try (DataInputStream in = new DataInputStream(new FileInputStream(keytab))) {
      if (in.readUnsignedShort() != VERSION) {
        throw new IOException("it is not a keytab");
      }
      // A negative size is the hole that a removed entry has left.
      for (int size = in.readInt(); size < 0; size = in.readInt()) {
        in.skipBytes(-size);
      }
      int parts = in.readUnsignedShort();
      StringJoiner name = new StringJoiner("/", "", "@" + text(in));
      for (int i = 0; i < parts; i++) {
        name.add(text(in).replace("@", "\\@"));
      }
      return name.toString();
    }
  }

  private static String text(DataInputStream in) throws IOException {
    byte[] bytes = new byte[in.readUnsignedShort()];
    in.readFully(bytes);
    return new String(bytes, UTF_8);
  }
}
