package proxyagent.names;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadPoolExecutor;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.jvm.Immutable;

/** Looks up names that a proxy could serve: locally with a bounded wait, else as a placeholder. */
public final class Resolver implements AutoCloseable {
  private static final long WAIT_NANOS = SECONDS.toNanos(2);

  /** Where queries vanish, each new name would otherwise cost the whole wait. */
  private static final long SHORT_WAIT_NANOS = MILLISECONDS.toNanos(250);

  private static final int MAX_THREADS = 16;
  private static final int MAX_KNOWN = 1024;

  private final Placeholders placeholders;
  private final boolean askLocally;
  private final Set<String> known = ConcurrentHashMap.newKeySet();
  private @Nullable ThreadPoolExecutor threads;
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

  private InetAddress @Nullable [] askWithBoundedWait(String name) {
    Query query = new Query(name);
    // If the threads are all busy and the resolver is answering, this one does the work.
    if (!start(query) && !hanging) {
      query.run();
    }
    if (!query.await(hanging ? SHORT_WAIT_NANOS : WAIT_NANOS)) {
      hanging = true;
    }
    return query.found;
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

  private synchronized boolean start(Query query) {
    if (closed) {
      return false;
    }
    if (threads == null) {
      threads =
          new ThreadPoolExecutor(
              0, MAX_THREADS, 10, SECONDS, new SynchronousQueue<>(), new AgentThreads("lookup"));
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
    if (threads != null) {
      threads.shutdown();
    }
  }

  private final class Query implements Runnable {
    private final String name;
    private final CountDownLatch done = new CountDownLatch(1);
    volatile InetAddress @Nullable [] found;

    Query(String name) {
      this.name = name;
    }

    @Override
    public void run() {
      try {
        found = ask(name);
      } finally {
        done.countDown();
      }
    }

    /** Like the JDK's own lookup, this is not cut short by an interrupt. */
    boolean await(long nanos) {
      long deadline = System.nanoTime() + nanos;
      boolean interrupted = false;
      try {
        while (true) {
          try {
            return done.await(deadline - System.nanoTime(), NANOSECONDS);
          } catch (InterruptedException e) {
            interrupted = true;
          }
        }
      } finally {
        if (interrupted) {
          Thread.currentThread().interrupt();
        }
      }
    }
  }
}
