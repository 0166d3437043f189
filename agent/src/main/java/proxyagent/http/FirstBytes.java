package proxyagent.http;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import proxyagent.jvm.Bytes;

/** What a connection's first bytes say of its protocol. */
public enum FirstBytes {
  HTTP_1,
  /** TLS, HTTP/2, or anything else that a proxy cannot forward. */
  OTHER,
  TOO_FEW;

  private static final int MAX_METHOD = 32;

  /** A first line this long that began like a request is taken for one. */
  private static final int ENOUGH = 16 * 1024;

  /** Looks at the bytes without consuming them. */
  public static FirstBytes of(ByteBuffer bytes) {
    int start = bytes.position();
    boolean inMethod = true;
    for (int i = 0; i < Math.min(bytes.remaining(), ENOUGH); i++) {
      int b = bytes.get(start + i) & 0xff;
      if (inMethod) {
        inMethod = b != ' ';
        if (inMethod ? i == MAX_METHOD || !Head.isTokenChar(b) : i == 0) {
          return OTHER;
        }
      } else if (b == '\r' || b == '\n') {
        return endsInVersion(bytes, start, i) ? HTTP_1 : OTHER;
      } else if (b < ' ' && b != '\t') {
        return OTHER;
      }
    }
    return bytes.remaining() < ENOUGH ? TOO_FEW : HTTP_1;
  }

  private static boolean endsInVersion(ByteBuffer bytes, int start, int lineLength) {
    byte[] tail = new byte[Math.min(lineLength, " HTTP/1.1".length())];
    Bytes.slice(bytes, start + lineLength - tail.length, tail.length).get(tail);
    return new String(tail, StandardCharsets.ISO_8859_1).startsWith(" HTTP/1.");
  }
}
