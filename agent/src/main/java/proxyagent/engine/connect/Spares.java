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

  /** How long a spare waits, and how far apart two tunnels may be to call for one. */
  private static final long LIFE_NANOS = 4_000_000_000L;

  /** A proxy that can answer faster is next door, where a spare costs more than it saves. */
  private static final long FAR_NANOS = 8_000_000;

  private final Upstream proxy;
  private final EventLoop loop;
  private final List<Spare> spares = new ArrayList<>();
  private long lastAnswer;

  /** Of the proxy's answers since the last pause; 0 with none. */
  private long quickest;

  Spares(Upstream proxy, EventLoop loop) {
    this.proxy = proxy;
    this.loop = loop;
  }

  /** A tunnel has opened, this long after it was asked for. */
  synchronized void opened(long nanos) {
    quickest = isBusy() ? Math.min(quickest, nanos) : nanos;
    lastAnswer = System.nanoTime();
  }

  synchronized boolean areWanted() {
    return (!spares.isEmpty() || (isBusy() && quickest >= FAR_NANOS))
        && !proxy.settings.disabled().contains(Disabled.SPARES);
  }

  /** For a new tunnel: gives a connection if one is ready, and has one made for the next tunnel. */
  @Nullable Link take(Call call, Reporter reporter) {
    Link link = takeReady();
    while (link != null && !link.isQuiet()) {
      link.wire.close();
      link = takeReady();
    }
    synchronized (this) {
      if (spares.size() < MAX && quickest >= FAR_NANOS) {
        Spare spare = new Spare(new HopAttempt(call, reporter, proxy.workers, proxy, false, null));
        spare.wake = loop.offer(spare);
        if (spare.wake != null) {
          spares.add(spare);
        }
      }
    }
    return link;
  }

  private boolean isBusy() {
    return quickest > 0 && System.nanoTime() - lastAnswer < LIFE_NANOS;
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

  /** A failure is not reported: the next tunnel makes its own connection, and meets it too. */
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
