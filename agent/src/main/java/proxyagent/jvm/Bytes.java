package proxyagent.jvm;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** The operations on bytes that Java 8 lacks. */
public final class Bytes {
  private static final String DIGITS = "0123456789abcdef";

  private Bytes() {}

  /** Reads until the stream ends, or {@code limit} bytes have come. */
  public static byte[] read(InputStream in, int limit) throws IOException {
    byte[] bytes = new byte[Math.min(limit, 8192)];
    int length = 0;
    while (length < limit) {
      if (length == bytes.length) {
        bytes = Arrays.copyOf(bytes, (int) Math.min(limit, 2L * length));
      }
      int count = in.read(bytes, length, bytes.length - length);
      if (count < 0) {
        break;
      }
      length += count;
    }
    return Arrays.copyOf(bytes, length);
  }

  public static void append(ByteArrayOutputStream to, byte[] bytes) {
    to.write(bytes, 0, bytes.length);
  }

  /** Whether both have {@code length} bytes at least, and agree in those. */
  public static boolean startAlike(byte[] one, byte[] other, int length) {
    boolean alike = one.length >= length && other.length >= length;
    for (int i = 0; alike && i < length; i++) {
      alike = one[i] == other[i];
    }
    return alike;
  }

  /** In lower case. */
  public static String hex(byte... bytes) {
    StringBuilder text = new StringBuilder();
    for (byte b : bytes) {
      text.append(DIGITS.charAt(b >> 4 & 15)).append(DIGITS.charAt(b & 15));
    }
    return text.toString();
  }

  /** A view of a part of a buffer, whose own position stays. */
  public static ByteBuffer slice(ByteBuffer bytes, int start, int length) {
    ByteBuffer view = bytes.duplicate();
    if (start < 0 || length < 0 || length > view.limit() - start) {
      throw new IndexOutOfBoundsException(start + "+" + length + " of " + view.limit());
    }
    view.limit(start + length).position(start);
    return view.slice();
  }

  /** Flips a buffer, and returns it with its type. */
  public static ByteBuffer flip(ByteBuffer bytes) {
    bytes.flip();
    return bytes;
  }
}
