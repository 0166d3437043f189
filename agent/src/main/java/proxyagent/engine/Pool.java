package proxyagent.engine;

import java.io.IOException;
import java.net.InetAddress;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Idle forwarding connections, shared by all origins and app sockets. The one that has waited
 * longest goes out first, which spreads requests over them.
 *
 * <p>Busy connections are not capped: a request that waited behind somebody's long poll would be
 * something that the app notices.
 */
final class Pool {
  static final int MAX_IDLE = 64;
  static final long IDLE_NANOS = 15_000_000_000L;

  /** No proxy's idle timeout is this short. */
  private static final long FRESH_NANOS = 1_000_000_000L;

  private final Loop loop;
  private final ArrayDeque<Link> idle = new ArrayDeque<>();
  private @Nullable Runnable sweeper;
  private boolean retired;

  Pool(Loop loop) {
    this.loop = loop;
  }

  /**
   * Takes a live connection to this proxy, if there is one.
   *
   * @param oneShotUser for a request that must not be sent twice, the app socket that sends it. If
   *     a connection dies under such a request, nobody can tell whether it arrived. So it gets only
   *     one that is new, or that the same socket has just used and the proxy is known to keep open.
   */
  @Nullable Link take(Upstream proxy, @Nullable InetAddress local, @Nullable Object oneShotUser) {
    for (Link link; (link = remove(proxy, local, oneShotUser)) != null; ) {
      if (link.isQuiet()) {
        return link;
      }
      close(link);
    }
    return null;
  }

  /** Call with a link that is new or was last idle, or after {@link #release}. */
  void give(Link link) throws IOException {
    Link surplus = link;
    synchronized (this) {
      if (!retired) {
        link.idleSince = link.idleSince == 0 ? System.nanoTime() : link.idleSince;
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

  /** Takes back a link that has carried a request. */
  void release(Link link, Object user) throws IOException {
    link.idleSince = 0;
    link.lastUser = user;
    give(link);
  }

  synchronized int idleCount() {
    return idle.size();
  }

  synchronized void retire() {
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
    return System.nanoTime() - link.idleSince < FRESH_NANOS
        && (link.replies == 0 || (link.persistent && link.lastUser == user));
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
          if (retired || System.nanoTime() - link.idleSince >= IDLE_NANOS) {
            links.remove();
            link.wire.close();
          } else {
            waits.until(link.idleSince + IDLE_NANOS);
          }
        }
        sweeper = idle.isEmpty() ? null : sweeper;
        return idle.isEmpty();
      }
    }

    @Override
    public void end(@Nullable IOException failure) {}
  }
}
