package proxyagent.engine.connect;

import java.io.EOFException;
import java.io.IOException;
import java.net.ProtocolException;
import org.jspecify.annotations.Nullable;
import proxyagent.http.Body;
import proxyagent.http.Head;
import proxyagent.http.HeadParser;
import proxyagent.http.Reply;
import proxyagent.io.Buffers;
import proxyagent.io.Inbox;
import proxyagent.io.Waits;
import proxyagent.io.Wire;

/** Reads a proxy's replies to one request: any 1xx, the head, and a body to discard. */
public final class ReplyReader {
  /** A longer 407 body is not read: the next round gets a new connection. */
  private static final int MAX_CHALLENGE_BODY = 1024 * 1024;

  public final Inbox inbox;
  private final boolean exact;
  private final HeadParser parser = HeadParser.forReply();
  private int interim;
  private int skipped;

  /** An exact reader takes no byte past a head from the wire, at the cost of more reads. */
  public ReplyReader(Wire wire, boolean exact) {
    this.inbox = new Inbox(wire);
    this.exact = exact;
  }

  /** Whether the proxy has sent anything at all. */
  public boolean heardFrom() {
    return parser.started();
  }

  /** The next head, or null while it waits. */
  public @Nullable Reply next(Waits waits) throws IOException {
    do {
      Head head = parser.feed(inbox.bytes());
      if (head != null) {
        Reply reply = new Reply(head);
        if (reply.status() < 200) {
          parser.restart();
          if (++interim > Reply.MAX_INTERIM) {
            throw new ProtocolException(
                "it sent more than the limit of " + Reply.MAX_INTERIM + " 1xx replies");
          }
        }
        return reply;
      }
    } while (inbox.readMore(waits, exact ? parser.safeToRead() : Buffers.SIZE));
    if (inbox.ended()) {
      throw new EOFException("it closed the connection");
    }
    return null;
  }

  /** Reads past a body. Returns false while it waits; see {@link #isClean} afterwards. */
  public boolean skip(Body body, Waits waits) {
    try {
      do {
        skipped += body.take(inbox.bytes(), Buffers.SIZE).remaining();
        if (body.isComplete() || skipped > MAX_CHALLENGE_BODY) {
          return true;
        }
      } while (inbox.readMore(waits));
      return inbox.ended();
    } catch (IOException e) {
      // The head had all that we need; only the connection is lost.
      return true;
    } finally {
      inbox.tidy();
    }
  }

  /** Whether the reply was read to its very end, with nothing after it. */
  public boolean isClean(Body body) {
    return body.isComplete() && inbox.isEmpty() && !inbox.ended();
  }
}
