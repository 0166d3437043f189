package proxyagent.http;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Collects one message head from bytes that arrive in any pieces. It takes a bare LF as a line end
 * and unfolds folded fields (RFC 9112 §2.2, §5.2), and takes no byte past the blank line.
 */
public final class HeadParser {
  public static final int MAX_BYTES = 300 * 1024;
  public static final int MAX_LINES = 4096;

  private static final String REPLY_START = "HTTP/";

  private final boolean isReply;
  private byte[] line = new byte[128];
  private int length;
  private int total;
  private int lines;
  private @Nullable Head head;

  private HeadParser(boolean isReply) {
    this.isReply = isReply;
  }

  public static HeadParser forRequest() {
    return new HeadParser(false);
  }

  public static HeadParser forReply() {
    return new HeadParser(true);
  }

  /** Consumes bytes up to the head's end; returns null if it needs more. */
  public @Nullable Head feed(ByteBuffer bytes) throws BadMessage {
    while (bytes.hasRemaining()) {
      byte b = bytes.get();
      if (++total > MAX_BYTES) {
        throw new BadMessage("its head is larger than the limit of 300 KiB", true);
      }
      if (b != '\n') {
        append(b);
      } else if (endLine()) {
        return head;
      }
    }
    return null;
  }

  /** Goes on to the head that follows a 1xx reply. The limits count them all together. */
  public void restart() {
    head = null;
  }

  /** Whether any byte of a message has come. */
  public boolean started() {
    return total > 0;
  }

  /** How many bytes a caller can read without any risk of reading past the head's end. */
  public int safeToRead() {
    if (head == null && length < REPLY_START.length()) {
      return "HTTP/1.1 200\n\n".length() - length;
    }
    return length == 0 || (length == 1 && line[0] == '\r') ? 1 : 2;
  }

  private void append(byte b) throws BadMessage {
    // Checked here, since a peer that speaks another protocol may never send a line end.
    if (isReply && head == null && length < REPLY_START.length()) {
      if (b != REPLY_START.charAt(length) && !(length == 0 && b == '\r')) {
        throw new BadMessage("it does not start with an HTTP status line");
      }
    }
    if (b == 0 || (length > 0 && line[length - 1] == '\r')) {
      throw new BadMessage("its head holds a NUL or a lone carriage return");
    }
    if (length == line.length) {
      line = Arrays.copyOf(line, 2 * length);
    }
    line[length++] = b;
  }

  private boolean endLine() throws BadMessage {
    int end = length > 0 && line[length - 1] == '\r' ? length - 1 : length;
    String text = new String(line, 0, end, StandardCharsets.ISO_8859_1);
    length = 0;
    if (text.isEmpty()) {
      return head != null;
    }
    if (head == null) {
      head = new Head(text);
    } else if (++lines > MAX_LINES) {
      throw new BadMessage(
          "its head has more than the limit of " + MAX_LINES + " header lines", true);
    } else if (isBlank(text.charAt(0))) {
      unfold(head, text);
    } else {
      addField(head, text);
    }
    return false;
  }

  private static void unfold(Head head, String text) throws BadMessage {
    int last = head.values.size() - 1;
    if (last < 0) {
      throw new BadMessage("its first header field starts with a space");
    }
    head.values.set(last, trim(head.values.get(last) + " " + trim(text)));
  }

  private void addField(Head head, String text) throws BadMessage {
    int colon = text.indexOf(':');
    String name = text.substring(0, Math.max(colon, 0));
    // RFC 9112 §5.1: space before the colon is removed from a reply, and refused in a request.
    if (isReply) {
      name = trim(name);
    }
    if (!Head.isToken(name)) {
      throw new BadMessage("a line in its head is not a header field");
    }

    head.add(name, trim(text.substring(colon + 1)));
  }

  /** Unlike String.trim, keeps control characters, which must not hide a field's true value. */
  private static String trim(String text) {
    int from = 0;
    int to = text.length();
    while (from < to && isBlank(text.charAt(from))) {
      from++;
    }
    while (to > from && isBlank(text.charAt(to - 1))) {
      to--;
    }
    return text.substring(from, to);
  }

  private static boolean isBlank(char c) {
    return c == ' ' || c == '\t';
  }
}
