package proxyagent.http;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Bytes;

/** The head of a proxy's reply, and its rewriting for the app. */
public final class Reply {
  /** How many 1xx replies may come before the final one. */
  public static final int MAX_INTERIM = 100;

  private static final int STATUS_AT = "HTTP/1.1 ".length();
  private static final int STATUS_END = STATUS_AT + 3;
  private static final int MAX_SUMMARY = 60;

  private final Head head;
  private final int status;

  public Reply(Head head) throws BadMessage {
    String line = head.startLine;
    boolean wellFormed =
        line.length() >= STATUS_END
            && line.startsWith("HTTP/1.")
            && line.charAt(STATUS_AT - 1) == ' '
            && line.charAt(STATUS_AT) != '0'
            && Head.isDigits(line.substring(STATUS_AT, STATUS_END))
            && (line.length() == STATUS_END || line.charAt(STATUS_END) == ' ');
    if (!wellFormed) {
      throw new BadMessage("it does not start with an HTTP/1 status line");
    }
    this.head = head;
    this.status = Integer.parseInt(line.substring(STATUS_AT, STATUS_END));
  }

  public int status() {
    return status;
  }

  public List<String> all(String name) {
    return head.all(name);
  }

  /** Status and reason, fit for a message. */
  public String summary() {
    String line = head.startLine;
    StringBuilder text = new StringBuilder();
    for (int i = STATUS_AT; i < Math.min(line.length(), STATUS_AT + MAX_SUMMARY); i++) {
      char c = line.charAt(i);
      text.append(c >= ' ' && c < 0x7f ? c : '?');
    }
    return text.toString().trim();
  }

  /** The body that follows, in a reply to {@code method} (RFC 9112 §6.3). */
  public Body newBody(String method) throws BadMessage {
    if (method.equals("HEAD") || status < 200 || status == 204 || status == 304) {
      return Body.sized(0);
    }
    List<String> codings = head.tokens("Transfer-Encoding");
    if (!codings.isEmpty()) {
      return codings.get(codings.size() - 1).equals("chunked")
          ? Body.chunked(false)
          : Body.untilClose();
    }
    long length = head.contentLength();
    return length < 0 ? Body.untilClose() : Body.sized(length);
  }

  /** Whether another request may follow on this connection, once the body is read. */
  public boolean keepsAlive() {
    return !says("close") && !hasBothFramings() && (!isOld() || promisesKeepAlive());
  }

  /** Whether it is the proxy's own 407. An origin's comes with a Via, and loses its challenge. */
  public boolean isProxysChallenge() {
    return status == 407 && (all("Via").isEmpty() || !all("Proxy-Authenticate").isEmpty());
  }

  /** Whether a header marks it as the proxy's own error: Proxy-Status (RFC 9209) or Squid's. */
  public boolean isSignedByProxy() {
    return !all("X-Squid-Error").isEmpty() || all("Proxy-Status").toString().contains("error=");
  }

  /** Whether the proxy would not or could not pass the request on. An origin's reply has a Via. */
  public boolean isProxysRefusal() {
    return (status == 403 || status >= 500) && (isSignedByProxy() || all("Via").isEmpty());
  }

  /** Whether the rest of the request is unwanted (RFC 9112 §9.5), or can no longer be passed on. */
  public boolean endsUpload() {
    return status >= 400 && (!keepsAlive() || (status >= 502 && status <= 504));
  }

  /** Whether it has an explicit keep-alive. Some proxies send no Connection header, and close. */
  public boolean promisesKeepAlive() {
    return says("keep-alive");
  }

  /** The head to give the app, without the headers about the connection to the proxy. */
  public byte[] toApp(Request request, boolean staysOpen) {
    StringBuilder out = new StringBuilder(256).append(head.startLine).append("\r\n");
    for (int i = 0; i < head.names.size(); i++) {
      if (!isDropped(head.names.get(i).toLowerCase(Locale.ROOT))) {
        Head.field(out, head.names.get(i), head.values.get(i));
      }
    }
    if (status >= 200 && (!staysOpen || isOld() || request.isOld())) {
      Head.field(out, "Connection", staysOpen ? "keep-alive" : "close");
    }
    return Head.finish(out);
  }

  /** HttpURLConnection throws a NullPointerException at these, if it knows of no proxy. */
  public void dropKerberosChallenges() {
    for (int i = head.names.size() - 1; i >= 0; i--) {
      if (head.names.get(i).equalsIgnoreCase("Proxy-Authenticate")
          && head.values.get(i).matches("(?is)(negotiate|kerberos)\\b.*")) {
        head.names.remove(i);
        head.values.remove(i);
      }
    }
  }

  /** A whole reply of the agent's own, after which it closes the connection. */
  public static ByteBuffer refusal(String status, String explanation, boolean headOnly) {
    return refusal(status, null, explanation, headOnly);
  }

  /** The same with a Proxy-Authenticate. */
  public static ByteBuffer refusal(
      String status, @Nullable String challenge, String explanation, boolean headOnly) {
    byte[] body = (headOnly ? "" : explanation + "\n").getBytes(StandardCharsets.UTF_8);
    StringBuilder out = new StringBuilder("HTTP/1.1 ").append(status).append("\r\n");
    if (challenge != null) {
      Head.field(out, "Proxy-Authenticate", challenge);
    }
    Head.field(out, "Content-Type", "text/plain; charset=utf-8");
    Head.field(out, "Content-Length", Integer.toString(body.length));
    Head.field(out, "Connection", "close");
    byte[] start = Head.finish(out);
    return Bytes.flip(ByteBuffer.allocate(start.length + body.length).put(start).put(body));
  }

  private boolean isDropped(String name) {
    switch (name) {
      case "connection":
      case "proxy-connection":
      case "keep-alive":
      case "proxy-authentication-info":
        return true;
      case "proxy-authenticate":
        return status != 407;
      case "content-length":
        return hasBothFramings();
      default:
        return false;
    }
  }

  private boolean hasBothFramings() {
    return !head.tokens("Transfer-Encoding").isEmpty() && !head.all("Content-Length").isEmpty();
  }

  private boolean isOld() {
    return head.startLine.startsWith("HTTP/1.0");
  }

  private boolean says(String option) {
    return head.tokens("Connection").contains(option)
        || head.tokens("Proxy-Connection").contains(option);
  }
}
