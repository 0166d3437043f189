package proxyagent.instrument.route;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import proxyagent.config.DnsMode;
import proxyagent.io.Workers;

/** The agent's name lookup, for libraries with a resolver of their own. Nothing here blocks. */
public final class Lookups {
  private Lookups() {}

  /** Whether this name gets a placeholder if it does not resolve here. */
  public static boolean handles(String name) {

    Routing routing = Routing.current();
    return routing != null && Entry.callOr(false, () -> routing.router.couldProxy(name));
  }

  /** Whether such names are not to be looked up here at all ({@code dns=proxy}). */
  public static boolean skipsLocal() {
    Routing routing = Routing.current();
    return routing != null && routing.settings.dns() == DnsMode.PROXY;
  }

  /** What {@code InetAddress.getAllByName} gives, on an agent thread. */
  public static CompletableFuture<InetAddress[]> resolve(String name) {
    Routing routing = Routing.current();
    Executor executor =
        routing != null ? routing.engine.workers.of(Workers.Kind.LOOKUP) : Runnable::run;
    return CompletableFuture.supplyAsync(
        () -> {
          try {
            return InetAddress.getAllByName(name);
          } catch (UnknownHostException e) {
            throw new CompletionException(e);
          }
        },
        executor);
  }

  public static boolean isPlaceholder(@Nullable InetAddress address) {
    return Routing.PLACEHOLDERS.contains(address);
  }

  public static InetAddress[] placeholder(String name) {
    try {
      return new InetAddress[] {Routing.PLACEHOLDERS.of(name)};
    } catch (UnknownHostException wrongLength) {
      throw new IllegalStateException(wrongLength);
    }
  }
}
