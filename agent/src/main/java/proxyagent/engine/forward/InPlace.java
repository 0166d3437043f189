package proxyagent.engine.forward;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.SelectionKey;
import java.nio.channels.SocketChannel;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.relay.ExitWait;
import proxyagent.engine.relay.RelayedSocket;
import proxyagent.io.Buffers;
import proxyagent.io.Bugs;
import proxyagent.io.CallingThread;
import proxyagent.io.EventLoop;
import proxyagent.io.Machine;
import proxyagent.io.Waits;

/**
 * Lets a blocking socket's own thread forward its requests, which saves two thread hops on each.
 *
 * <p>It is only a short cut. The relay stays connected, and takes over the request as soon as
 * anything is not quick and plain: a slow reply, a new connection, a close, an app that does not
 * read. Timeouts, interrupts and half-close thus remain the JDK's business. The next request is in
 * place again if no byte is still on its way through the relay.
 */
public final class InPlace implements Machine {
  /** What {@link #read} gives when the app is to read from its socket. */
  public static final int USE_SOCKET = Integer.MIN_VALUE;

  /** Beside a reply this slow, a thread hop costs nothing. */
  private static final long QUICK_NANOS = 10_000_000;

  /** An app that keeps leaving its replies unread, and polls for them, is better off relayed. */
  private static final int MAX_STALLS = 3;

  /** An app's socket whose reads and writes may be hooked. */
  public interface Host {
    boolean worksInPlace();

    /** Leads them to this; null ends that. */
    void share(@Nullable InPlace inPlace);
  }

  private final ReentrantLock lock = new ReentrantLock();
  private final Waits waits = new Waits(null);
  private final AtomicLong readFromSocket = new AtomicLong();
  private final MemoryWire wire;
  private final Forwarder forwarder;
  private final RelayedSocket service;
  private final Host app;
  private volatile @Nullable Runnable wakeLoop;
  private long writtenToSocket;
  private boolean used;
  private boolean watched;
  private int stalls;
  private boolean finished;
  private @Nullable Throwable failure;

  public InPlace(MemoryWire wire, Forwarder forwarder, RelayedSocket service, Host app) {
    this.wire = wire;
    this.forwarder = forwarder;
    this.service = service;
    this.app = app;
  }

  public void start(EventLoop loop) throws IOException {
    app.share(this);
    try {
      wakeLoop = service.start(loop, this);
    } catch (IOException | RuntimeException | Error e) {
      app.share(null);
      throw e;
    }
  }

  /**
   * Takes the app's write. Returns false if the app is to write these bytes to its socket.
   *
   * @param plain false if the socket is closed or half-closed, or another thread is reading it
   */
  public boolean write(byte[] bytes, int offset, int length, boolean plain) {
    lock.lock();
    try {
      if (!plain || length > Buffers.SIZE || !(wire.isInPlace() || mayBegin())) {
        handOver();
        writtenToSocket += length;
        return false;
      }
      wire.readFrom(ByteBuffer.wrap(bytes, offset, length));
      step();
      if (wire.keepRest()) {
        handOver();
      } else if (!watched) {
        watched = true;
        wake();
      }
      return true;
    } finally {
      lock.unlock();
    }
  }

  /** Serves the app's read: returns how many bytes it was given, or {@link #USE_SOCKET}. */
  public int read(byte[] bytes, int offset, int length, boolean plain, CallingThread thread) {
    if (!wire.isInPlace()) {
      return USE_SOCKET;
    }
    lock.lock();
    try {
      ByteBuffer room = ByteBuffer.wrap(bytes, offset, length);
      wire.writeTo(room);
      long deadline = System.nanoTime() + QUICK_NANOS;
      while (plain && wire.isInPlace()) {
        step();
        if (room.position() > offset) {
          stalls = 0;
          return room.position() - offset;
        } else if (!wire.isInPlace() || !awaitProxy(thread, deadline - System.nanoTime())) {
          break;
        }
      }
      handOver();
      return USE_SOCKET;
    } finally {
      wire.writeTo(null);
      lock.unlock();
    }
  }

  /** Counts what the app has read from its socket. */
  public void readFromSocket(int count) {
    readFromSocket.addAndGet(Math.max(count, 0));
  }

  @Override
  public boolean advance(Waits loop) throws IOException {
    if (!lock.tryLock()) {
      loop.until(System.nanoTime() + (wire.isInPlace() ? QUICK_NANOS : 0));
      return false;
    }
    try {
      if (failure != null) {
        throw failure instanceof IOException ? (IOException) failure : Bugs.report(failure);
      }
      watched = false;
      return finished || (!staysInPlace(loop) && service.advance(loop));
    } finally {
      lock.unlock();
    }
  }

  @Override
  public void end(@Nullable IOException cause) {
    lock.lock();
    try {
      finished = true;
      wire.useChannel();
      app.share(null);
      service.end(cause);
    } finally {
      lock.unlock();
    }
  }

  /** Run by the loop while the app's thread forwards: checks whether the app stalled or closed. */
  private boolean staysInPlace(Waits loop) {
    boolean stalled = wire.isInPlace() && !used && !forwarder.isIdle();
    stalls += stalled ? 1 : 0;
    if (!wire.isInPlace() || stalled || ExitWait.hasBegun() || wire.appHasEnded()) {
      wire.useChannel();
      return false;
    }
    watched = used;
    used = false;
    if (watched) {
      loop.until(System.nanoTime() + QUICK_NANOS);
    }
    loop.toRead(wire);
    return true;
  }

  private boolean mayBegin() {
    return wakeLoop != null
        && !finished
        && stalls < MAX_STALLS
        && forwarder.isIdle()
        && wire.isDrained(writtenToSocket, readFromSocket.get());
  }

  /** Runs the machine, and hands it over if it then waits for more than the app or a reply. */
  private void step() {
    used = true;
    waits.clear();
    try {
      finished = service.advance(waits);
    } catch (IOException | RuntimeException | Error e) {
      // The loop reports it: this thread may have no stack or memory left for that.
      failure = e;
    }
    finished |= failure != null;
    if (finished || !waits.isOnlyFor(wire.channel)) {
      handOver();
    }
  }

  private boolean awaitProxy(CallingThread thread, long nanos) {
    SocketChannel proxy = waits.channelBeside(wire.channel);
    try {
      if (proxy != null && nanos > 0) {
        thread.park(proxy, SelectionKey.OP_READ, nanos);
        return true;
      }
    } catch (IOException e) {
      // The loop will meet the same fault, and deal with it.
    }
    return false;
  }

  private void handOver() {
    if (wire.isInPlace()) {
      wire.useChannel();
      wake();
    }
  }

  private void wake() {
    Runnable wake = wakeLoop;
    if (wake != null) {
      wake.run();
    }
  }
}
