package proxyagent.names;

import static java.util.concurrent.TimeUnit.SECONDS;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.jvm.Immutable;
import proxyagent.jvm.LastHook;

/** Makes the app's lookup on another thread, so that the app need not wait for its end. */
public final class Resolver implements AutoCloseable {
  private static final int MAX_THREADS = 256;

  /** How long an answer is reused without a worker thread. After that the JDK's cache has it. */
  private static final long FRESH_NANOS = 1_000_000_000L;

  private static final AtomicInteger RUNNING = new AtomicInteger();

  /** Registered by the first lookup, on its thread, so that the JVM's start does not pay for it. */
  private static final AtomicReference<@Nullable Runnable> AT_EXIT = new AtomicReference<>();

  public final LookupTimeout timeout = new LookupTimeout();
  private final Placeholders placeholders;
  private @Nullable ThreadPoolExecutor threads;
  private boolean closed;

  public Resolver(Placeholders placeholders) {
    this.placeholders = placeholders;
  }

  /** The machine's own answer, never a placeholder. */
  @SuppressWarnings("try")
  public static InetAddress[] real(String name) throws UnknownHostException {
    try (OwnTraffic own = OwnTraffic.enter()) {
      return ask(name);
    }
  }

  /** How many lookups of the agent's are under way. */
  public static int running() {
    return RUNNING.get();
  }

  /** Sets what the JVM runs at its exit, if the agent has made any lookup by then. */
  public static void atExit(Runnable work) {
    AT_EXIT.set(work);
  }

  private static InetAddress[] ask(String name) throws UnknownHostException {
    Runnable atExit = AT_EXIT.getAndSet(null);
    if (atExit != null) {
      LastHook.addAtTheVeryEnd(atExit);
    }
    RUNNING.incrementAndGet();
    try {
      return InetAddress.getAllByName(name);
    } finally {
      RUNNING.decrementAndGet();
    }
  }

  /** Parses an IP literal. Null for a name, or an IPv6 address with a zone, which need a lookup. */
  public static @Nullable List<InetAddress> literal(String host) {
    byte[] bytes = host.indexOf('%') < 0 ? Hosts.parseAddress(host) : null;
    try {
      return bytes == null ? null : Immutable.list(InetAddress.getByAddress(bytes));
    } catch (UnknownHostException wrongLength) {
      throw new IllegalStateException(wrongLength);
    }
  }

  /**
   * Starts a lookup, or joins the one that runs. If no thread can be started, the calling thread
   * does the lookup, as it would without the agent.
   *
   * @param often whether the caller asks for each request, so that a recent failure is reused too
   */
  public Lookup begin(String name, boolean often) {
    Lookup last = placeholders.lookup(name);
    if (last != null
        && last.byJdk
        && !last.endedBefore(System.nanoTime() - FRESH_NANOS)
        && (often || !last.isDone() || last.address() != null)) {
      return last;
    }
    Query query = new Query(name, placeholders.expect(name, true));
    try {
      pool().execute(query);
    } catch (RuntimeException | Error noThread) {
      query.run();
    }
    return query.lookup;
  }

  private synchronized ThreadPoolExecutor pool() {
    if (closed) {
      throw new RejectedExecutionException();
    } else if (threads == null) {
      threads =
          new ThreadPoolExecutor(
              0, MAX_THREADS, 10, SECONDS, new SynchronousQueue<>(), new AgentThreads("lookup"));
    }
    return threads;
  }

  @Override
  public synchronized void close() {
    closed = true;
    if (threads != null) {
      threads.shutdown();
    }
  }

  private final class Query implements Runnable {
    final Lookup lookup;
    private final String name;

    Query(String name, Lookup lookup) {
      this.name = name;
      this.lookup = lookup;
    }

    @Override
    public void run() {
      InetAddress[] found = null;
      try {
        NextLookup.tell(name, NextLookup.NO_CONNECT, false);
        InetAddress[] answer = ask(name);
        found = placeholders.contains(answer[0]) ? null : answer;
      } catch (UnknownHostException | RuntimeException | Error unknown) {
        // The proxy gets the name. An app's own resolver may throw anything.
      } finally {
        lookup.finish(found);
      }
    }
  }
}
