package proxyagent.engine;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Copies bytes both ways between the app and a tunnel. It reads only as fast as it can write. */
final class Pipe implements Machine {
  /** Buffers that one direction may move before other connections get a turn. */
  private static final int TURN = 16;

  private final Wire remote;
  private final CloseWatch watch;
  private final Flow up;
  private final Flow down;

  /** {@code first} goes to the remote side before anything from the app's inbox. */
  Pipe(Inbox app, Wire remote, ByteBuffer first, CloseWatch watch) {

    this.remote = remote;
    this.watch = watch;
    this.up = new Flow(app, remote, first);
    this.down = new Flow(new Inbox(remote), app.wire, ByteBuffer.allocate(0));
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    up.pump(waits);
    down.pump(waits);
    if (down.broken != null) {
      throw new HangUp(down.broken);
    }
    // The remote side's last bytes still reach the app, but its end must not look like a clean one.
    if (up.broken != null && (down.done || down.from.ended())) {
      throw new HangUp(up.broken);
    }
    return up.done && (down.done || watch.isClosed(waits));
  }

  @Override
  public void end(@Nullable IOException failure) {
    if (failure == null) {

      remote.close();
    } else {

      remote.abort();
    }
  }

  private final class Flow {
    final Inbox from;
    private final Wire to;
    private final ByteBuffer first;
    boolean done;
    @Nullable IOException broken;

    Flow(Inbox from, Wire to, ByteBuffer first) {
      this.from = from;
      this.to = to;
      this.first = first;
    }

    void pump(Waits waits) throws IOException {
      for (int i = 0; i < TURN; i++) {
        if (done || broken != null || !send(waits)) {
          return;
        }
        if (!from.readMore(waits) && !(from.ended() && up.broken == null)) {
          return;
        }
      }
      waits.again();
    }

    private boolean send(Waits waits) {
      try {
        if (to.write(first, from.bytes())) {
          done = done || (from.ended() && shutDown());
          if (done || !from.ended()) {
            return !done;
          }
        }
        waits.toWrite(to);
      } catch (IOException e) {
        broken = e;
      }
      return false;
    }

    private boolean shutDown() throws IOException {
      try {
        return to.shutdownOutput();
      } catch (IOException e) {
        // A peer that has said all and closed may refuse our goodbye; nothing is lost by that.
        if (to == remote && remote instanceof TlsWire) {
          return true;
        }
        throw e;
      }
    }
  }
}
