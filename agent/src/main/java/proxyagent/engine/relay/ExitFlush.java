package proxyagent.engine.relay;

import java.io.IOException;
import java.nio.ByteBuffer;
import proxyagent.io.Buffers;
import proxyagent.io.Waits;
import proxyagent.jvm.Deadline;
import proxyagent.log.Log;
import proxyagent.rules.Destination;

/** One connection's part in the {@link ExitWait}: when it is done, and when it is given up. */
final class ExitFlush {
  private static final long POLL_NANOS = 10_000_000;

  /** How long a connection may make no progress, and how long it may take in all. */
  private static final long STALL_NANOS = 10_000_000_000L;

  private static final long TOTAL_NANOS = 60_000_000_000L;

  /** More than two sockets can buffer. Beyond it, an app thread may be writing for ever. */
  private static final long MAX_BYTES = 16 << 20;

  private final Destination destination;
  private final AppWire app;
  private final RelayService service;
  private final long start = System.nanoTime();
  private final long limit;
  private long received;
  private final Deadline total = new Deadline(TOTAL_NANOS);
  private Deadline stall = new Deadline(STALL_NANOS);
  private boolean done;

  ExitFlush(Destination destination, AppWire app, RelayService service) {
    this.destination = destination;
    this.app = app;
    this.service = service;
    this.received = app.received();
    this.limit = received + MAX_BYTES;
  }

  /** Call after each step of the service. Throws on timeout, so that the connection is reset. */
  boolean isDone(Waits waits) throws IOException {
    long now = System.nanoTime();
    ExitWait.goesOn();
    stall = app.received() != received ? new Deadline(STALL_NANOS) : stall;
    received = app.received();
    done = done || received > limit || !(service.hasUnsent() || app.mayLag(start));
    if (done) {
      return true;
    } else if (!stall.hasPassed() && !total.hasPassed()) {
      waits.until(now + POLL_NANOS);
      return false;
    }
    long left = countUnread();
    Log.warn(
        "the JVM is ending, and {} that the app wrote to {} did not get through in {} s;"
            + " to be sure of delivery, wait for the other side's answer before the exit",
        left > 0 ? "more than " + left + " bytes" : "the last bytes",
        destination,
        (now - start) / 1_000_000_000L);
    throw new HangUp("the JVM is ending");
  }

  private long countUnread() {
    ByteBuffer scrap = ByteBuffer.allocate(Buffers.SIZE);
    while (app.received() < limit && app.read(scrap) > 0) {
      scrap.clear();
    }
    return app.received() - received;
  }
}
