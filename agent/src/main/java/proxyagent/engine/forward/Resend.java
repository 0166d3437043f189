package proxyagent.engine.forward;

/** The one policy on sending a request again: never where the origin might act on it twice. */
final class Resend {
  /** Why a send did not bring the origin's reply. */
  enum Cause {
    /** The proxy asked for a login (407), and so passed nothing on. */
    CHALLENGE,
    /** A 417, from proxy or origin, to an Expect that the agent added. */
    EXPECTATION_FAILED,
    /** The connection closed without a reply. */
    SILENCE
  }

  /** How much of the request that send gave the proxy. */
  enum Sent {
    /** No byte, or a harmless probe in its place. */
    NOTHING,
    /** The head, with a body held back. */
    HEAD,
    /** Some or all of the body, or a head that has none. */
    BODY,
    /** More of the body than was kept. */
    STREAM
  }

  private Resend() {}

  /**
   * Whether the request may go again.
   *
   * @param repeated whether an earlier send may already have reached the origin
   */
  static boolean isAllowed(Cause cause, Sent sent, boolean idempotent, boolean repeated) {
    if (sent == Sent.NOTHING || sent == Sent.STREAM) {
      return sent == Sent.NOTHING;
    } else if (cause == Cause.SILENCE) {
      return idempotent && !repeated;
    }
    // After its body, a 417 is the origin's answer to the whole request (RFC 9110 §10.1.1).
    return cause == Cause.CHALLENGE || sent == Sent.HEAD;
  }
}
