package proxyagent.pac;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Locale;
import java.util.zip.GZIPInputStream;
import java.util.zip.Inflater;
import java.util.zip.InflaterInputStream;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Bytes;

/** Unpacks a script. The size limit counts unpacked bytes. */
final class Compression {
  /** The value of Accept-Encoding. */
  static final String ACCEPTED = "gzip, deflate";

  private Compression() {}

  /** Gzip is told by its content, since servers and proxies get Content-Encoding wrong. */
  static byte[] unpack(byte[] bytes, @Nullable String contentEncoding) throws PacFailure {
    String encoding =
        contentEncoding == null ? "" : contentEncoding.trim().toLowerCase(Locale.ROOT);
    Inflater inflater = new Inflater(!isZlib(bytes));
    try {
      byte[] content = bytes;
      if (encoding.equals("deflate")) {
        content = read(new InflaterInputStream(new ByteArrayInputStream(bytes), inflater));
      } else if (!encoding.matches("((x-)?gzip|identity|none|utf-?8|[, ])*")) {
        throw new PacFailure(
            "is packed with "
                + PacFailure.excerpt(encoding)
                + ", where gzip or deflate was asked for");
      }
      // A server may pack a file that is packed already.
      for (int layer = 0; layer < 2 && isGzip(content); layer++) {
        content = read(new GZIPInputStream(new ByteArrayInputStream(content)));
      }
      return content;
    } catch (IOException e) {
      throw new PacFailure("is packed, but damaged or cut short (" + e + ")", e);
    } finally {
      inflater.end();
    }
  }

  private static boolean isGzip(byte[] bytes) {
    return bytes.length > 1 && bytes[0] == 0x1f && bytes[1] == (byte) 0x8b;
  }

  /** Some servers leave this header out of "deflate". */
  private static boolean isZlib(byte[] bytes) {
    return bytes.length > 1
        && (bytes[0] & 0x8f) == 8
        && (bytes[0] << 8 | (bytes[1] & 0xff)) % 31 == 0;
  }

  private static byte[] read(InputStream packed) throws IOException, PacFailure {
    try (InputStream in = packed) {
      byte[] bytes = Bytes.read(in, Limits.MAX_SCRIPT_BYTES + 1);
      if (bytes.length > Limits.MAX_SCRIPT_BYTES) {
        throw new PacFailure(Limits.TOO_LARGE + " when unpacked");
      }
      return bytes;
    }
  }
}
