package proxyagent.instrument.library;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import proxyagent.instrument.route.Entry;
import proxyagent.instrument.route.Lookups;
import proxyagent.instrument.route.Tickets;
import proxyagent.names.HostsFile;
import proxyagent.names.Lookup;

/** One lookup by a resolver that is built on Netty. Nothing here blocks. */
final class NettyLookup {
  private static final long WAIT_SECONDS = 2;
  private static final int MAX_SILENT_NAMES = 1024;

  /**
   * The names whose last query went unanswered. Netty caches no timeout, so each connect would wait
   * again. They are still asked for, without the wait, until an answer comes.
   */
  private static final Set<String> SILENT = new LinkedHashSet<>();

  private final String name;
  private final Object promise;
  private final Function<InetAddress[], Object> answer;

  /** Set if the caller gets a ticket in place of an answer that is slow to come. */
  private volatile @Nullable Lookup late;

  /** {@code answer} gives addresses the form that the promise is for. */
  NettyLookup(String name, Object promise, Function<InetAddress[], Object> answer) {
    this.name = name;
    this.promise = promise;
    this.answer = answer;
  }

  /** Returns true if the agent answers, and the resolver is not to be asked. */
  boolean skip() {
    boolean skipped = Lookups.skipsLocal() && Lookups.handles(name);
    if (skipped) {
      askAgent(null);
    }
    return skipped;
  }

  /** Returns the promise for the resolver to complete: ours, if a proxy could serve the name. */
  Object watch(Object resolver, String title) {
    try {
      return Lookups.handles(name) ? standIn(resolver) : promise;
    } catch (Misfit e) {
      LibraryHandler.warnOfMisfit(title, e);
      return promise;
    }
  }

  private Future<?> standIn(Object resolver) {
    ScheduledExecutorService loop =
        Members.ask(ScheduledExecutorService.class, resolver, "executor");
    Future<?> nettys = Members.ask(Future.class, loop, "newPromise");
    late =
        Entry.callOr(Optional.<Lookup>empty(), () -> Optional.ofNullable(Tickets.expect(name)))
            .orElse(null);
    long nanos =
        late != null ? Tickets.MOMENT_NANOS : SECONDS.toNanos(wasSilent() ? 0 : WAIT_SECONDS);
    Future<?> timer = loop.schedule(() -> waited(nettys), nanos, NANOSECONDS);
    NettyFutures.whenDone(nettys, () -> answered(nettys, timer));
    NettyFutures.whenDone(
        promise,
        () -> {
          if (((Future<?>) promise).isCancelled()) {
            nettys.cancel(false);
          }
        });
    return nettys;
  }

  private void waited(Future<?> nettys) {
    if (!nettys.isDone() && late != null) {
      Members.call(promise, "trySuccess", answer.apply(Lookups.placeholder(name)));
    } else if (!nettys.isDone()) {
      remember(true);
      askAgent(null);
    }
  }

  private void answered(Future<?> nettys, Future<?> timer) {
    timer.cancel(false);
    Object failure = Members.call(nettys, "cause");
    if (!(failure instanceof Throwable)) {
      remember(false);
      Object found = Members.ask(nettys, "getNow");
      finish(addressesIn(found));
      Members.call(promise, "trySuccess", found);
    } else if (late != null && !((Future<?>) promise).isDone() && !HostsFile.mayList(name)) {
      // The JDK is asked too, as ever, but the caller need not wait for it.
      Members.call(promise, "trySuccess", answer.apply(Lookups.placeholder(name)));
      askAgent(null);
    } else if (late != null || !((Future<?>) promise).isDone()) {
      askAgent((Throwable) failure);
    }
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The outcome goes to the promise.
  private void askAgent(@Nullable Throwable nettysFailure) {
    Lookups.resolve(name)
        .whenComplete(
            (found, failure) -> {
              finish(failure == null && !Lookups.isPlaceholder(found[0]) ? found : null);
              if (failure == null) {
                Members.call(promise, "trySuccess", answer.apply(found));
              } else {
                Throwable cause =
                    failure instanceof CompletionException ? failure.getCause() : failure;
                Members.call(promise, "tryFailure", nettysFailure != null ? nettysFailure : cause);
              }
            });
  }

  private void finish(InetAddress @Nullable [] addresses) {
    Lookup lookup = late;
    if (lookup != null) {
      lookup.finish(addresses);
    }
  }

  private static InetAddress[] addressesIn(Object found) {
    if (found instanceof List) {
      return ((List<?>) found).toArray(new InetAddress[0]);
    }
    return new InetAddress[] {
      found instanceof InetSocketAddress
          ? ((InetSocketAddress) found).getAddress()
          : (InetAddress) found
    };
  }

  private boolean wasSilent() {
    synchronized (SILENT) {
      return SILENT.contains(name);
    }
  }

  private void remember(boolean silent) {
    synchronized (SILENT) {
      SILENT.remove(name);
      if (silent) {
        SILENT.add(name);
      }
      if (SILENT.size() > MAX_SILENT_NAMES) {
        SILENT.remove(SILENT.iterator().next());
      }
    }
  }
}
