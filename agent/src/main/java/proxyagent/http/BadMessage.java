package proxyagent.http;

import java.net.ProtocolException;

/** Bytes that break HTTP's syntax or one of our limits. The text never quotes a header's value. */
public final class BadMessage extends ProtocolException {
  private static final long serialVersionUID = 1;

  private final boolean tooLarge;

  BadMessage(String problem) {
    this(problem, false);
  }

  BadMessage(String problem, boolean tooLarge) {
    super(problem);
    this.tooLarge = tooLarge;
  }

  /** The status with which to refuse a request that has this fault. */
  public String status() {
    return tooLarge ? "431 Request Header Fields Too Large" : "400 Bad Request";
  }
}
