package proxyagent.engine.relay;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Reporter;
import proxyagent.engine.connect.RouteFailure;
import proxyagent.io.Buffers;
import proxyagent.io.EventLoop;
import proxyagent.io.Machine;
import proxyagent.io.Waits;
import proxyagent.rules.Destination;

/**
 * Owns the agent's end of a relayed socket while another machine serves it.
 *
 * <p>A failure ends in a reset, so that a stream that was cut off cannot pass for a whole one. A
 * reset drops what the kernel has not delivered yet, so a slow reader first gets what did arrive.
 */
public final class RelayedSocket implements Machine {
  /** A socket that holds less than this has room, so nothing is queued behind it. */
  private static final int FEW_BYTES = 1024;

  private static final long FIRST_PAUSE_NANOS = 1_000_000;
  private static final long LAST_PAUSE_NANOS = 64_000_000;
  private static final long IDLE_NANOS = 60_000_000_000L;

  /** How long an app that writes on, and reads nothing, is left unaware of a failure. */
  private static final long WRITER_NANOS = 1_000_000_000L;

  private final Destination destination;
  private final Reporter reporter;
  private final AppWire wire;
  private final RelayService service;
  private @Nullable ExitFlush flush;
  private @Nullable IOException failure;
  private boolean serviceEnded;
  private int lastUnread = Integer.MAX_VALUE;
  private long lastProgress;
  private long pause = FIRST_PAUSE_NANOS;
  private int writtenSince;

  public RelayedSocket(Call call, Reporter reporter, AppWire wire, RelayService service) {
    this.destination = call.destination;
    this.reporter = reporter;
    this.wire = wire;
    this.service = service;
  }

  /** Runs {@code outermost}, which is this machine or one that drives it; returns what wakes it. */
  public Runnable start(EventLoop loop, Machine outermost) throws IOException {
    try {
      ExitWait.enter(this);
      Runnable wake = loop.start(outermost);
      ExitWait.wakeBy(this, wake);
      return wake;
    } catch (IOException | RuntimeException | Error e) {
      ExitWait.leave(this);
      wire.abort();
      throw e;
    }
  }

  @Override
  public boolean advance(Waits waits) throws IOException {
    if (failure == null) {
      try {
        boolean done = service.advance(waits);
        if (!done && ExitWait.hasBegun()) {
          flush = flush != null ? flush : new ExitFlush(destination, wire, service);
          if (!wire.isInThisJvm() || flush.isDone(waits)) {
            ExitWait.leave(this);
          }
        }
        return done;
      } catch (IOException e) {
        waits.clear();
        fail(e);
      }
    }
    return hasReadAll(waits);
  }

  @Override
  public void end(@Nullable IOException late) {
    try {
      if (failure == null && late == null) {
        service.end(null);
        wire.close();
      } else if (!serviceEnded) {
        fail(failure != null ? failure : requireNonNull(late));
      }
    } finally {
      ExitWait.leave(this);
      if (wire.channel.isOpen()) {
        wire.abort();
      }
    }
  }

  private void fail(IOException cause) {
    failure = cause;
    // An app that has closed its socket can hear of lost bytes only from the log.
    boolean matters = !wire.isClosed() || service.hasUnsent();
    service.end(cause);
    serviceEnded = true;
    if (matters && !(cause instanceof HangUp)) {
      report(cause);
    }
    ExitWait.leave(this);
  }

  /** Records why the socket is reset, since the reset itself does not say. */
  private void report(IOException cause) {
    if (cause instanceof RouteFailure) {
      RouteFailure refusal = (RouteFailure) cause;
      reporter.warn(refusal.step() + " " + refusal.status(), refusal);
    } else {
      reporter.note("the connection to " + destination + " was cut off: " + cause.getMessage(), "");
    }
  }

  private boolean hasReadAll(Waits waits) throws IOException {
    int unread = wire.isClosed() ? 0 : wire.unread();
    long now = System.nanoTime();
    boolean drained = unread < FEW_BYTES && lastUnread < FEW_BYTES;
    lastProgress = unread != lastUnread ? now : lastProgress;
    lastUnread = unread;
    // An app that is busy writing, not reading, must hear of the failure now.
    int written = Math.max(wire.read(ByteBuffer.allocate(8 * FEW_BYTES)), 0);
    writtenSince += written;
    pause = unread < FEW_BYTES ? FIRST_PAUSE_NANOS : Math.min(2 * pause, LAST_PAUSE_NANOS);
    waits.until(now + pause);
    return drained
        || writtenSince > Buffers.SIZE
        || now - lastProgress > (written > 0 ? WRITER_NANOS : IDLE_NANOS);
  }
}
