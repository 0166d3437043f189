package proxyagent.it.model;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.io.ByteArrayOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import proxyagent.it.harness.Message;
import proxyagent.it.harness.Payload;
import proxyagent.it.model.Case.Framing;

/** HTTP/1 for both ends. Every body is a {@link Payload}, so its reader can check each byte. */
final class Http {
  /** A clean end of the stream where the framing promised more. */
  static final class EndedEarly extends EOFException {
    private static final long serialVersionUID = 1;
  }

  /** What has arrived of a body. */
  static final class Body implements Serializable {
    private static final long serialVersionUID = 1;

    volatile long count;
    volatile boolean garbled;

    /** Whether its framing said that this was all. */
    volatile boolean ended;

    boolean isWhole(int size) {
      return ended && count == size && !garbled;
    }

    void read(InputStream in, Message head, boolean mayEndAtClose) throws IOException {
      Payload expected = new Payload(Long.MAX_VALUE);
      if (head.header("Transfer-Encoding") != null) {
        for (int size;
            (size = Integer.parseInt(line(in), 16)) > 0;
            garbled |= !line(in).isEmpty()) {
          take(in, size, expected, false);
        }
        line(in);
      } else if (head.header("Content-Length") != null) {
        take(in, Long.parseLong(head.header("Content-Length")), expected, false);
      } else if (mayEndAtClose) {
        take(in, Long.MAX_VALUE, expected, true);
      }
      ended = true;
    }

    private void take(InputStream in, long size, Payload expected, boolean toClose)
        throws IOException {
      byte[] got = new byte[(int) Math.min(size, 32_768)];
      for (long left = size; left > 0; ) {
        int n = in.read(got, 0, (int) Math.min(left, got.length));
        if (n < 0 && toClose) {
          return;
        } else if (n < 0) {
          throw new EndedEarly();
        }
        garbled |= !Arrays.equals(got, 0, n, expected.readNBytes(n), 0, n);
        count += n;
        left -= n;
      }
    }

    @Override
    public String toString() {
      return count
          + " bytes"
          + (garbled ? ", not the payload," : "")
          + (ended ? " and the end" : "");
    }
  }

  private Http() {}

  static String line(InputStream in) throws IOException {
    StringBuilder line = new StringBuilder();
    for (int next = in.read(); next != '\n'; next = in.read()) {
      if (next < 0) {
        throw new EndedEarly();
      }
      line.append((char) next);
    }
    return line.toString().strip();
  }

  static Message head(String firstLine, InputStream in) throws IOException {
    List<String> fields = new ArrayList<>();
    for (String line = line(in); !line.isEmpty(); line = line(in)) {
      fields.add(line);
    }
    return new Message(firstLine, fields, "");
  }

  /** A head, which ends with the field that announces the body. */
  static byte[] head(String lines, Framing framing, int size) {
    String field =
        switch (framing) {
          case SIZED -> "Content-Length: " + size + "\r\n";
          case CHUNKED, ENDLESS -> "Transfer-Encoding: chunked\r\n";
          case NONE -> "";
        };
    return bytes(lines + field + "\r\n");
  }

  /** The next bytes of the payload, as they go on the wire. Of 0 bytes, it is the body's end. */
  static byte[] piece(Payload payload, Framing framing, int size) throws IOException {
    byte[] data = payload.readNBytes(size);
    if (framing == Framing.SIZED || framing == Framing.NONE) {
      return data;
    }
    ByteArrayOutputStream chunk = new ByteArrayOutputStream(size + 16);
    chunk.write(bytes(Integer.toHexString(size) + "\r\n"));
    chunk.write(data);
    chunk.write(bytes("\r\n"));
    return chunk.toByteArray();
  }

  static byte[] bytes(String text) {
    return text.getBytes(ISO_8859_1);
  }
}
