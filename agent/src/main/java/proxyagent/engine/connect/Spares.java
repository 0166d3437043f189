package proxyagent.engine.connect;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Disabled;
import proxyagent.io.EventLoop;
import proxyagent.io.Machine;
import proxyagent.io.Waits;

/**
 * Keeps a connection to one proxy ready while the app is opening tunnels, which saves each the
 * round trips of TCP and TLS.
 */
final class Spares {
  private static final int MAX = 2;

  /** How long a spare stays open, and the longest gap between tunnels that counts as a burst. */
  private static final long LIFE_NANOS = 4_000_000_000L;

  /** If a tunnel opens faster than this, a spare costs more than it saves. */
  private static final long SLOW_TUNNEL_NANOS = 8_000_000;

  private final Upstream proxy;
  private final EventLoop loop;
  private final List<Spare> spares = new ArrayList<>();
  private long lastAnswer;

  /** The shortest time that a tunnel took to open in the current burst; 0 if none has. */
  private long fastestTunnelNanos;

  Spares(Upstream proxy, EventLoop loop) {
    this.proxy = proxy;
    this.loop = loop;
  }

  /** A tunnel has opened, this long after it was asked for. */
  synchronized void opened(long nanos) {
    fastestTunnelNanos = isInBurst() ? Math.min(fastestTunnelNanos, nanos) : nanos;
    lastAnswer = System.nanoTime();
  }

  synchronized boolean areWanted() {
    return (!spares.isEmpty() || (isInBurst() && fastestTunnelNanos >= SLOW_TUNNEL_NANOS))
        && !proxy.settings.disabled().contains(Disabled.SPARES);
  }

  /** For a new tunnel: gives a connection if one is ready, and has one made for the next tunnel. */
  @Nullable Link take(Call call, Reporter reporter) {
    Link link = takeReady();
    while (link != null && !link.isQuiet()) {
      link.wire.close();
      link = takeReady();
    }
    open(MAX, call, reporter);
    return link;
  }

  /** Has one made, unless there are so many already. */
  synchronized void open(int most, Call call, Reporter reporter) {
    if (spares.size() < most && fastestTunnelNanos >= SLOW_TUNNEL_NANOS) {
      Spare spare = new Spare(new HopAttempt(call, reporter, proxy.workers, proxy, false, null));
      spare.wake = loop.offer(spare);
      if (spare.wake != null) {
        spares.add(spare);
      }
    }
  }

  private boolean isInBurst() {
    return fastestTunnelNanos > 0 && System.nanoTime() - lastAnswer < LIFE_NANOS;
  }

  private synchronized @Nullable Link takeReady() {
    for (Spare spare : spares) {
      Link link = spare.ready;
      if (link != null) {
        spares.remove(spare);
        spare.taken = true;
        requireNonNull(spare.wake).run();
        return link;
      }
    }
    return null;
  }

  /** A failure is not reported: the next tunnel makes its own connection, and reports its own. */
  private final class Spare implements Machine {
    private final HopAttempt attempt;
    private final long deadline = System.nanoTime() + LIFE_NANOS;
    @Nullable Runnable wake;
    volatile @Nullable Link ready;
    volatile boolean taken;

    Spare(HopAttempt attempt) {
      this.attempt = attempt;
    }

    @Override
    public boolean advance(Waits waits) throws IOException {
      Link link = ready == null ? attempt.reach(waits) : null;
      if (link != null) {
        waits.clear();
        waits.forget(link.wire.channel);
        link.rest(null);
        ready = link;
      }
      return taken || waits.hasReached(deadline);
    }

    @Override
    public void end(@Nullable IOException failure) {
      synchronized (Spares.this) {
        spares.remove(this);
      }
      if (!taken) {
        attempt.abandon();
      }
    }
  }
}
