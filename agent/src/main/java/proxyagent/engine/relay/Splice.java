package proxyagent.engine.relay;

import java.io.IOException;
import java.nio.channels.SocketChannel;
import org.jspecify.annotations.Nullable;
import proxyagent.io.Waits;
import proxyagent.io.Wire;
import proxyagent.log.Log;

/**
 * A {@link Pipe} that changes no byte, and so takes itself out of the way: just before a write of
 * the app's, with nothing under way, the remote socket takes the place of the app's.
 */
public final class Splice implements RelayService, Runnable {
  private enum State {
    NEW,
    RELAYING,
    SPLICED,
    ENDED
  }

  private final AppWire wire;
  private final Pipe pipe;
  private final SocketChannel remote;
  private State state = State.NEW;

  public Splice(AppWire wire, Pipe pipe, SocketChannel remote) {
    this.wire = wire;
    this.pipe = pipe;
    this.remote = remote;
  }

  @Override
  public synchronized boolean advance(Waits waits) throws IOException {
    if (state == State.SPLICED) {
      waits.forget(remote);
      return true;
    } else if (state == State.NEW) {
      state = State.RELAYING;
      wire.app.beforeWrites(this);
    }
    return pipe.advance(waits);
  }

  /** On the app's thread. Its old socket closes by this, which wakes the loop. */
  @Override
  public synchronized void run() {
    try {
      if (state == State.RELAYING && pipe.isAtRest() && wire.app.become(remote, wire.channel)) {
        state = State.SPLICED;
        wire.app.beforeWrites(null);
      }
    } catch (IOException e) {
      Log.debug("a tunnel stays relayed: {}", e.toString());
    }
  }

  @Override
  public synchronized boolean hasUnsent() {
    return state != State.SPLICED && pipe.hasUnsent();
  }

  @Override
  public synchronized void end(@Nullable IOException failure) {
    if (state == State.SPLICED) {
      Wire.closeQuietly(remote);
    } else {
      wire.app.beforeWrites(null);
      pipe.end(failure);
    }
    state = State.ENDED;
  }
}
