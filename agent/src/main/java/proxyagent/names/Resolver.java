package proxyagent.names;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;
import static proxyagent.names.Lookup.WAIT_NANOS;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.jvm.Immutable;

/** Looks up names that a proxy could serve: locally with a bounded wait, else as a placeholder. */
public final class Resolver implements AutoCloseable {
  /** Where queries vanish, each new name would otherwise cost the whole wait. */
  private static final long SHORT_WAIT_NANOS = MILLISECONDS.toNanos(250);

  private static final int MAX_THREADS = 16;
  private static final int MAX_UNAWAITED = 64;
  private static final long CURRENT_NANOS = SECONDS.toNanos(10);
  private static final int MAX_KNOWN = 1024;

  private final Placeholders placeholders;
  private final boolean askLocally;
  private final Set<String> known = ConcurrentHashMap.newKeySet();
  private final Map<String, Lookup> recent = new ConcurrentHashMap<>();
  private final @Nullable ThreadPoolExecutor[] pools = new ThreadPoolExecutor[2];
  private boolean closed;
  private volatile boolean hanging;

  public Resolver(Placeholders placeholders, boolean askLocally) {
    this.placeholders = placeholders;
    this.askLocally = askLocally;
  }

  /** The machine's own answer, never a placeholder. */
  @SuppressWarnings("try")
  public static InetAddress[] real(String name) throws UnknownHostException {
    try (OwnTraffic own = OwnTraffic.enter()) {
      return InetAddress.getAllByName(name);
    }
  }

  /** The address that a host spells out, or null if it takes a lookup, as one with a zone does. */
  public static @Nullable List<InetAddress> literal(String host) {
    byte[] bytes = host.indexOf('%') < 0 ? Hosts.parseAddress(host) : null;
    try {
      return bytes == null ? null : Immutable.list(InetAddress.getByAddress(bytes));
    } catch (UnknownHostException wrongLength) {
      throw new IllegalStateException(wrongLength);
    }
  }

  public InetAddress[] resolve(String name) throws UnknownHostException {
    InetAddress[] found = null;
    if (askLocally) {
      // A thread hop is spared for a name that the resolver knew last time.
      found = !hanging && known.contains(name) ? ask(name) : askWithBoundedWait(name);
    }
    return found != null ? found : new InetAddress[] {placeholders.of(name)};
  }

  /** The latest lookup that was begun for a client's connect, if any. */
  public @Nullable Lookup latest(String name) {
    return recent.get(name);
  }

  /** Whether {@link #latest} is still running, or its answer is new enough to use. */
  public static boolean isCurrent(@Nullable Lookup lookup) {
    return lookup != null && !lookup.endedBefore(System.nanoTime() - CURRENT_NANOS);
  }

  /** Notes a lookup that somebody else makes, and will finish. */
  public Lookup expect(String name, boolean repeat) {
    Lookup lookup = new Lookup(patience(), repeat);
    if (recent.size() >= MAX_KNOWN) {
      recent.clear();
    }
    recent.put(name, lookup);
    return lookup;
  }

  /** Starts a lookup that nobody has to wait for. */
  public Lookup begin(String name, boolean repeat) {
    Lookup lookup = expect(name, repeat);
    if (!start(new Query(name, lookup), true)) {
      lookup.finish(null);
    }
    return lookup;
  }

  private long patience() {
    return hanging ? SHORT_WAIT_NANOS : WAIT_NANOS;
  }

  private InetAddress @Nullable [] askWithBoundedWait(String name) {
    Lookup lookup = new Lookup(patience(), false);
    Query query = new Query(name, lookup);
    // If the threads are all busy and the resolver is answering, this one does the work.
    if (!start(query, false) && !hanging) {
      query.run();
    }
    if (!lookup.await(WAIT_NANOS)) {
      hanging = true;
    }
    List<InetAddress> found = lookup.addresses();
    return found.isEmpty() ? null : found.toArray(new InetAddress[0]);
  }

  private InetAddress @Nullable [] ask(String name) {
    long start = System.nanoTime();
    try {
      InetAddress[] addresses = real(name);
      // If the app was given a placeholder meanwhile, its connect can still use this answer.
      placeholders.resolved(name, addresses[0]);
      hanging = false;
      if (known.size() >= MAX_KNOWN || System.nanoTime() - start > WAIT_NANOS) {
        known.clear();
      } else {
        known.add(name);
      }
      return addresses;
    } catch (UnknownHostException | RuntimeException e) {
      known.remove(name);
      hanging = System.nanoTime() - start > WAIT_NANOS;
      return null;
    }
  }

  /**
   * Lookups that nobody awaits have threads of their own, since they pile up when queries vanish.
   */
  private synchronized boolean start(Query query, boolean unawaited) {
    if (closed) {
      return false;
    }
    ThreadPoolExecutor threads = pools[unawaited ? 1 : 0];
    if (threads == null) {
      int most = unawaited ? MAX_UNAWAITED : MAX_THREADS;
      threads =
          new ThreadPoolExecutor(
              0, most, 10, SECONDS, new SynchronousQueue<>(), new AgentThreads("lookup"));
      pools[unawaited ? 1 : 0] = threads;
    }
    try {
      threads.execute(query);
      return true;
    } catch (RejectedExecutionException e) {
      return false;
    }
  }

  @Override
  public synchronized void close() {
    closed = true;
    for (ThreadPoolExecutor threads : pools) {
      if (threads != null) {
        threads.shutdown();
      }
    }
  }

  private final class Query implements Runnable {
    private final String name;
    private final Lookup lookup;

    Query(String name, Lookup lookup) {
      this.name = name;
      this.lookup = lookup;
    }

    @Override
    public void run() {
      InetAddress[] found = null;
      try {
        found = ask(name);
      } finally {
        lookup.finishBySystem(found);
      }
    }
  }
}
