package proxyagent.config;

import static java.nio.charset.StandardCharsets.UTF_16BE;
import static java.nio.charset.StandardCharsets.UTF_16LE;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import proxyagent.jvm.Bytes;

/** The one place that reads users' files, however their editors saved them. */
public final class UserFile {
  /** How many bytes are examined to tell UTF-16 and UTF-32 without a byte-order mark. */
  private static final int SAMPLE_BYTES = 512;

  private UserFile() {}

  /** Reads a file, which may be a pipe. {@code option} names it in messages. */
  public static byte[] read(String path, String option, int maxBytes) throws ConfigException {
    String subject = option + " names " + path + ", which ";
    try (InputStream in = new FileInputStream(path)) {
      byte[] bytes = Bytes.read(in, maxBytes);
      if (in.read() >= 0) {
        throw new ConfigException(
            subject + "is over the limit of " + size(maxBytes) + "; is it the right file?");
      }
      return bytes;
    } catch (IOException e) {
      File file = new File(path);
      String problem;
      if (!file.exists()) {
        problem = "does not exist; correct the path";
      } else if (file.isDirectory()) {
        problem = "is a folder; name a file";
      } else if (!file.canRead()) {
        problem = "this user may not read; change its permissions";
      } else {
        problem = "cannot be read: " + e.getMessage();
      }
      throw new ConfigException(subject + problem, e);
    }
  }

  /** False for a pipe, and for a path that means another file in a child process. */
  static boolean canBeReadAgain(File file) {
    String path = file.getPath();
    return file.isFile()
        && !path.equals("/dev/stdin")
        && !path.startsWith("/dev/fd/")
        && !path.startsWith("/proc/self/");
  }

  /**
   * The text, with no byte-order mark and with {@code \n} for every line end. Bytes that are not
   * Unicode are read as Windows-1252; see {@link #isUnicode}.
   */
  public static String decode(byte[] bytes) {
    Charset charset = encoding(bytes);
    if (charset.equals(UTF_8) && !isUnicode(bytes) && !startsWith(bytes, 0xEF, 0xBB, 0xBF)) {
      charset = Charset.forName("windows-1252");
    }
    // Files that were joined with cat have a byte-order mark at each join.
    return new String(bytes, charset)
        .replace("\uFEFF", "")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', '\n');
  }

  /** False if {@link #decode} has to guess at the characters beyond ASCII. */
  static boolean isUnicode(byte[] bytes) {
    try {
      encoding(bytes).newDecoder().decode(ByteBuffer.wrap(bytes));
      return true;
    } catch (CharacterCodingException e) {
      return false;
    }
  }

  private static Charset encoding(byte[] bytes) {
    // Mostly-ASCII text in a wide encoding has its zero bytes in fixed places.
    int[] zeros = new int[4];
    int quads = Math.min(bytes.length, SAMPLE_BYTES) / 4;
    for (int i = 0; i < quads * 4; i++) {
      zeros[i % 4] += bytes[i] == 0 ? 1 : 0;
    }
    boolean wide = zeros[1] > quads / 2 && zeros[2] > quads / 2;
    if (startsWith(bytes, 0xFF, 0xFE, 0, 0) || (wide && zeros[3] == quads && zeros[0] < quads)) {
      return Charset.forName("UTF-32LE");
    } else if (startsWith(bytes, 0, 0, 0xFE, 0xFF) || (wide && zeros[0] == quads)) {
      return Charset.forName("UTF-32BE");
    } else if (startsWith(bytes, 0xFF, 0xFE)) {
      return UTF_16LE;
    } else if (startsWith(bytes, 0xFE, 0xFF)
        || zeros[0] + zeros[2] > quads / 2 + zeros[1] + zeros[3]) {
      return UTF_16BE;
    }
    return zeros[1] + zeros[3] > quads / 2 + zeros[0] + zeros[2] ? UTF_16LE : UTF_8;
  }

  private static boolean startsWith(byte[] bytes, int... prefix) {
    for (int i = 0; i < prefix.length; i++) {
      if (i == bytes.length || bytes[i] != (byte) prefix[i]) {
        return false;
      }
    }
    return true;
  }

  private static String size(int bytes) {
    if (bytes % (1 << 20) == 0) {
      return (bytes >> 20) + " MiB";
    }
    return bytes % 1024 == 0 ? (bytes >> 10) + " KiB" : bytes + " bytes";
  }
}
