package proxyagent.engine.relay;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import proxyagent.io.Buffers;
import proxyagent.io.Inbox;
import proxyagent.io.TlsWire;
import proxyagent.io.Waits;
import proxyagent.io.Wire;
import proxyagent.jvm.Deadline;

/** Copies bytes both ways between the app and a tunnel. It reads only as fast as it can write. */
public final class Pipe implements RelayService {
  /** Buffers that one direction may move before other connections get a turn. */
  private static final int TURN = 16;

  /** How long the remote side gets to end the tunnel itself, once the app has closed it. */
  private static final long LINGER_NANOS = 1_000_000_000L;

  /** How long the remote side's first bytes wait for the app to read the reply before them. */
  private static final long REPLY_NANOS = 1_000_000_000L;

  /** How much is read at a time while buffers are scarce. */
  private static final int FEW_BYTES = 4096;

  private static final long POLL_NANOS = 1_000_000L;

  private final AppWire app;
  private final Wire remote;
  private final Flow up;
  private final Flow down;

  private final Deadline replyDeadline = new Deadline(REPLY_NANOS);
  private boolean replyUnread;

  /** Set once the remote side takes no more. */
  private @Nullable Discard discard;

  /** {@code first} goes to the remote side before anything from the app's inbox. */
  public Pipe(AppWire app, Inbox inbox, Wire remote, ByteBuffer first) {
    this(app, inbox, remote, first, ByteBuffer.allocate(0));
  }

  /** {@code reply} goes to the app before anything from the remote side. */
  public Pipe(AppWire app, Inbox inbox, Wire remote, ByteBuffer first, ByteBuffer reply) {
    this.app = app;
    this.remote = remote;
    this.up = new Flow(inbox, remote, first);
    this.down = new Flow(new Inbox(remote), app, reply);
    this.replyUnread = reply.hasRemaining();
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    if (discard == null && !up.pump(waits)) {
      discard = Discard.briefly();
    }
    if (!awaitsReader(waits)) {
      down.pump(waits);
    }
    if (discard != null) {
      // The remote side's last bytes still reach the app, but its end must not look clean.
      if (down.from.ended()) {
        throw new HangUp("the remote side takes no more");
      }
      discard.drain(up.from, waits);
      return false;
    }
    return up.done && (down.done || app.isDeserted(up.doneAt + LINGER_NANOS, waits));
  }

  /** Some clients, the JDK's too, drop what they read along with the reply, such as a greeting. */
  private boolean awaitsReader(Waits waits) throws IOException {
    if (replyUnread) {
      replyUnread =
          app.write(down.first, down.from.bytes())
              && app.unread() > 0
              && !replyDeadline.hasPassed();
      if (replyUnread) {
        waits.until(System.nanoTime() + POLL_NANOS);
      }
    }
    return replyUnread;
  }

  @Override
  public boolean hasUnsent() {
    return up.behind && discard == null;
  }

  @Override
  public void end(@Nullable IOException failure) {
    up.stall(false);
    down.stall(false);
    if (failure == null) {
      remote.close();
    } else {
      remote.abort();
    }
  }

  /** One direction. */
  private final class Flow {
    final Inbox from;
    private final Wire to;
    final ByteBuffer first;

    /** Whether it has stopped with bytes, or their end, still to send. */
    boolean behind;

    boolean done;
    long doneAt;
    private boolean stalled;

    Flow(Inbox from, Wire to, ByteBuffer first) {
      this.from = from;
      this.to = to;
      this.first = first;
    }

    /** Returns false if a write failed. */
    boolean pump(Waits waits) throws IOException {
      for (int i = 0; i < TURN && !done; i++) {
        try {
          behind = !to.write(first, from.bytes()) || (from.ended() && !finish());
        } catch (HangUp e) {
          throw e;
        } catch (IOException e) {
          return false;
        }
        stall(behind);
        int most = Buffers.areScarce() ? FEW_BYTES : Buffers.SIZE;
        if (behind) {
          waits.toWrite(to);
          return true;
        } else if (!done && !from.readMore(waits, most) && !(from.ended() && discard == null)) {
          return true;
        }
      }
      if (!done) {
        behind = true;
        stall(true);
        waits.again();
      }
      return true;
    }

    /** Notes whether bytes are left over until a later turn. */
    void stall(boolean now) {
      if (stalled != now) {
        stalled = now;
        Buffers.countStalled(now);
      }
      if (now && Buffers.areScarce()) {
        from.shrink();
      }
    }

    /** Passes the end on; returns whether it has gone. */
    private boolean finish() throws IOException {
      if (to == remote && app.wasReset()) {
        throw new HangUp("the app reset the connection");
      }
      try {
        done = to.shutdownOutput();
      } catch (IOException e) {
        // A peer that has already closed may refuse our close_notify; no data is lost.
        done = remote instanceof TlsWire;
        if (!done) {
          throw e;
        }
      }
      doneAt = System.nanoTime();
      return done;
    }
  }
}
