package proxyagent.instrument.library;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.WeakHashMap;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import proxyagent.config.DnsMode;
import proxyagent.instrument.route.HookEntry;
import proxyagent.instrument.route.ProxiedLookup;
import proxyagent.instrument.route.Routing;
import proxyagent.io.Workers;
import proxyagent.names.Lookup;
import proxyagent.names.LookupTimeout;
import proxyagent.names.NextLookup;
import proxyagent.rules.Destination;

/** One lookup by a resolver that is built on Netty. Nothing here blocks. */
final class NettyLookup {
  /** A timeout for each resolver, since each has its own name servers. */
  private static final Map<Object, LookupTimeout> RESOLVERS = new WeakHashMap<>();

  private final String name;
  private final Object promise;
  private final Function<InetAddress[], Object> answer;
  private volatile @Nullable Future<?> timer;

  /** {@code answer} converts the addresses to the promise's result type. */
  NettyLookup(String name, Object promise, Function<InetAddress[], Object> answer) {
    this.name = name;
    this.promise = promise;
    this.answer = answer;
  }

  /** Returns true if the agent answers, and the resolver is not to be asked. */
  boolean skip() {
    Routing known = Routing.atOnce(name);
    // With dns=proxy the resolver must not be asked, so wait here for the system's settings.
    Routing routing =
        known != null && known.settings.dns() == DnsMode.PROXY ? Routing.current() : null;
    if (routing == null || !routing.takesUnknown(name)) {
      return false;
    }
    NextLookup hint = NextLookup.take(name);
    routing.engine.workers.of(Workers.Kind.LOOKUP).execute(() -> askTheJdk(hint));
    return true;
  }

  private void askTheJdk(@Nullable NextLookup hint) {
    try {
      if (hint != null) {
        NextLookup.tell(name, hint.port, false);
      }
      succeed(InetAddress.getAllByName(name));
    } catch (UnknownHostException | RuntimeException e) {
      Members.call(promise, "tryFailure", e);
    }
  }

  /** Returns the promise for the resolver to complete: ours, if it may end in a placeholder. */
  @SuppressWarnings("FutureReturnValueIgnored") // The resolver gets it.
  Object watch(Object resolver, String title) {
    NextLookup hint = NextLookup.take(name);
    Routing routing = Routing.atOnce(name);
    if (routing == null || !routing.isInterim) {
      return watch(routing, hint, resolver, null, title);
    }
    try {
      Future<?> resolverPromise = newPromise(resolver);
      Runnable later =
          () -> {
            if (watch(Routing.current(), hint, resolver, resolverPromise, title) == promise) {
              NettyFutures.whenDone(resolverPromise, () -> passOn(resolverPromise));
            }
          };
      routing.engine.workers.of(Workers.Kind.SETTINGS).execute(later);
      return resolverPromise;
    } catch (HookMismatch e) {
      LibraryHandler.warnOfMismatch(title, e);
      return promise;
    }
  }

  private void passOn(Future<?> resolverPromise) {
    Object cause = Members.call(resolverPromise, "cause");
    if (cause != null) {
      Members.call(promise, "tryFailure", cause);
    } else {
      Members.call(promise, "trySuccess", Members.ask(Object.class, resolverPromise, "getNow"));
    }
  }

  private static Future<?> newPromise(Object resolver) {
    return Members.ask(Future.class, Members.ask(Object.class, resolver, "executor"), "newPromise");
  }

  /** {@code asked} is the promise that the resolver has already, if any. */
  private Object watch(
      @Nullable Routing routing,
      @Nullable NextLookup hint,
      Object resolver,
      @Nullable Future<?> asked,
      String title) {
    if (routing == null) {
      return promise;
    }
    Destination to = ProxiedLookup.purpose(routing, name, hint);
    ProxiedLookup proxied =
        HookEntry.callOr(
                Optional.<ProxiedLookup>empty(),
                () -> Optional.ofNullable(ProxiedLookup.of(routing, to)))
            .orElse(null);
    try {
      return proxied != null || routing.takesUnknown(name)
          ? interceptAnswer(
              resolver,
              asked != null ? asked : newPromise(resolver),
              proxied,
              routing.settings.dns() == DnsMode.AUTO)
          : promise;
    } catch (HookMismatch e) {
      LibraryHandler.warnOfMismatch(title, e);
      return promise;
    }
  }

  private Future<?> interceptAnswer(
      Object resolver,
      Future<?> resolverPromise,
      @Nullable ProxiedLookup proxied,
      boolean everyServer) {
    ScheduledExecutorService loop =
        Members.ask(ScheduledExecutorService.class, resolver, "executor");
    Lookup lookup = Routing.PLACEHOLDERS.expect(name, false);
    LookupTimeout timeout;
    synchronized (RESOLVERS) {
      timeout = RESOLVERS.computeIfAbsent(resolver, each -> new LookupTimeout());
    }
    if (proxied != null && lookup.earlier() == null) {
      Runnable giveUp = () -> giveUp(proxied, lookup, timeout);
      Runnable waitOn =
          () -> {
            long more = everyServer && !timeout.isSilent() ? laterServersMillis(resolver) : 0;
            timer = loop.schedule(giveUp, more, MILLISECONDS);
          };
      // The wait begins once the loop has sent the query, which can take long in a cold JVM.
      loop.execute(
          () ->
              timer =
                  lookup.isDone() ? null : loop.schedule(waitOn, timeout.nanos(true), NANOSECONDS));
    }
    NettyFutures.whenDone(resolverPromise, () -> answered(resolverPromise, lookup, timeout));
    NettyFutures.whenDone(
        promise,
        () -> {
          if (((Future<?>) promise).isCancelled()) {
            resolverPromise.cancel(false);
          }
        });
    return resolverPromise;
  }

  /** How long it is until the last name server has its turn, if those before it are dead. */
  private long laterServersMillis(Object resolver) {
    try {
      Object servers = Members.ask(Object.class, resolver, "newNameServerAddressStream", name);
      return (Members.ask(Integer.class, servers, "size") - 1)
          * Members.ask(Long.class, resolver, "queryTimeoutMillis");
    } catch (HookMismatch notNettysOwn) {
      return 0;
    }
  }

  private void giveUp(ProxiedLookup proxied, Lookup lookup, LookupTimeout timeout) {
    timeout.note(lookup);
    proxied
        .executor()
        .execute(
            () -> {
              if (proxied.goesByName()) {
                succeed(Routing.PLACEHOLDERS.of(name));
              }
            });
  }

  private void answered(Future<?> resolverPromise, Lookup lookup, LookupTimeout timeout) {
    Future<?> running = timer;
    if (running != null) {
      running.cancel(false);
    }
    Object found = Members.call(resolverPromise, "getNow");
    lookup.finish(found == null ? null : addressesIn(found));
    if (found != null) {
      timeout.note(lookup);
      Members.call(promise, "trySuccess", found);
    } else {
      succeed(Routing.PLACEHOLDERS.of(name));
    }
  }

  private void succeed(InetAddress... addresses) {
    Members.call(promise, "trySuccess", answer.apply(addresses));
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
}
