package proxyagent.engine.forward;

import static proxyagent.jvm.Immutable.entry;

import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import proxyagent.engine.connect.Call;
import proxyagent.engine.connect.Failover;
import proxyagent.engine.connect.Link;
import proxyagent.engine.connect.Upstream;
import proxyagent.io.EventLoop;
import proxyagent.io.Machine;
import proxyagent.io.Waits;
import proxyagent.jvm.Immutable;

/**
 * Idle forwarding connections, shared by all origins and app sockets. The one that has waited
 * longest goes out first, which spreads requests over them.
 *
 * <p>Busy connections are not capped: a request that waited behind somebody's long poll would be
 * something that the app notices.
 */
public final class Pool {
  static final int MAX_IDLE = 64;
  static final long IDLE_NANOS = 15_000_000_000L;

  /** No proxy's idle timeout is this short. */
  private static final long FRESH_NANOS = 1_000_000_000L;

  private final EventLoop loop;
  private final ArrayDeque<Link> idle = new ArrayDeque<>(2 * MAX_IDLE);
  private @Nullable Runnable sweeper;
  private boolean retired;

  public Pool(EventLoop loop) {
    this.loop = loop;
  }

  /** For a request that may be sent again, or to see that a proxy can be reached. */
  public Failover.IdleLinks any(Call call) {
    return safeFor(call, null);
  }

  /**
   * For a request that must not be sent twice, from this app socket. If a connection dies under it,
   * nobody can tell whether it arrived. So it gets only one that is new, or that the same socket
   * has just used and the proxy is known to keep open.
   */
  Failover.IdleLinks safeFor(Call call, @Nullable Object user) {
    return new Failover.IdleLinks() {
      @Override
      public @Nullable Link to(Upstream proxy) {
        return take(proxy, call.localAddress, user);
      }
    };
  }

  private @Nullable Link take(
      Upstream proxy, @Nullable InetAddress local, @Nullable Object oneShotUser) {
    for (Link link; (link = remove(proxy, local, oneShotUser)) != null; ) {
      if (link.isQuiet()) {
        return link;
      }
      close(link);
    }
    return null;
  }

  /** Takes a link back, with the app socket whose request it has carried, if any. */
  public void give(Link link, @Nullable Object user) throws IOException {
    Link surplus = link;
    synchronized (this) {
      if (!retired) {
        link.rest(user);
        idle.add(link);
        surplus = idle.size() > MAX_IDLE ? idle.poll() : null;
        if (sweeper == null) {
          sweeper = loop.start(new Sweeper());
        }
      }
    }
    if (surplus != null) {
      close(surplus);
    }
  }

  public synchronized Map<String, Integer> status() {
    return Immutable.map(entry("idle", idle.size()), entry("maxIdle", MAX_IDLE));
  }

  public synchronized void retire() {
    retired = true;
    if (sweeper != null) {
      sweeper.run();
    }
  }

  private synchronized @Nullable Link remove(
      Upstream proxy, @Nullable InetAddress local, @Nullable Object oneShotUser) {
    for (Iterator<Link> links = idle.iterator(); links.hasNext(); ) {
      Link link = links.next();
      if (link.proxy == proxy
          && Objects.equals(link.localAddress, local)
          && (oneShotUser == null || isSafe(link, oneShotUser))) {
        links.remove();
        return link;
      }
    }
    return null;
  }

  private static boolean isSafe(Link link, Object user) {
    return System.nanoTime() - link.idleSince() < FRESH_NANOS && link.isSafeFor(user);
  }

  private void close(Link link) {
    link.wire.close();
    loop.nudge();
  }

  /** Closes connections that have been idle too long. It runs only while there are any. */
  private final class Sweeper implements Machine {
    @Override
    public boolean advance(Waits waits) {
      synchronized (Pool.this) {
        for (Iterator<Link> links = idle.iterator(); links.hasNext(); ) {
          Link link = links.next();
          if (retired || waits.hasReached(link.idleSince() + IDLE_NANOS)) {
            links.remove();
            link.wire.close();
          }
        }
        sweeper = idle.isEmpty() ? null : sweeper;
        return idle.isEmpty();
      }
    }

    @Override
    public void end(@Nullable IOException failure) {
      if (failure != null) {
        synchronized (Pool.this) {
          for (Link link; (link = idle.poll()) != null; ) {
            link.wire.close();
          }
          sweeper = null;
        }
      }
    }
  }
}
