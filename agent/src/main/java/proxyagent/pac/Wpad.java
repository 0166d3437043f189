package proxyagent.pac;

import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;

/**
 * Looks for a script at {@code http://wpad.DOMAIN/wpad.dat}, for each DNS search domain in turn. It
 * tries no parent of a domain, and no bare {@code wpad}: strangers can answer for those.
 */
final class Wpad implements ScriptSource {
  /** How often the search domains are read. They change when a laptop joins another network. */
  static final long DOMAINS_NANOS = TimeUnit.SECONDS.toNanos(2);

  private static final long HOST_NANOS = TimeUnit.SECONDS.toNanos(8);

  private final Supplier<List<String>> searchDomains;
  private final Function<String, PacSource> sources;
  private final LongSupplier clock;

  private volatile List<String> domains = Immutable.list();
  private volatile @Nullable PacSource asked;
  private volatile @Nullable String foundAt;
  private volatile boolean aborted;
  private @Nullable String script;
  private long due;

  Wpad(
      Supplier<List<String>> searchDomains,
      Function<String, PacSource> sources,
      LongSupplier clock) {
    this.searchDomains = searchDomains;
    this.sources = sources;
    this.clock = clock;
    this.due = clock.getAsLong();
  }

  @Override
  public @Nullable String read(long timeoutNanos) throws PacFailure {
    List<String> current = searchDomains.get();
    if (!current.equals(domains)) {
      domains = current;
      foundAt = null;
      due = clock.getAsLong();
    } else if (clock.getAsLong() - due < 0) {
      return script;
    }
    long next = LatestScript.RETRY_NANOS;
    try {
      script = search(Math.min(timeoutNanos, HOST_NANOS));
      next = script == null ? next : LatestScript.URL_REFRESH_NANOS;
      due = clock.getAsLong() + next;
      return script;
    } catch (PacFailure e) {
      due = clock.getAsLong() + (e.isShortage() ? 0 : next);
      throw e;
    }
  }

  private @Nullable String search(long timeoutNanos) throws PacFailure {
    for (String domain : domains) {
      String url = url(domain);
      PacSource source = sources.apply(url);
      asked = source;
      if (aborted) {
        return script;
      }
      try {
        String found = source.read(timeoutNanos);
        // As in browsers. Some networks answer every name and path with a page of their own.
        if (!found.contains("FindProxyForURL")) {
          throw new PacFailure("is no script, since it has no FindProxyForURL");
        }
        foundAt = url;
        return found;
      } catch (PacFailure e) {
        if (e.isShortage()) {
          throw e;
        } else if (e.isMissing()) {
          Log.debug("WPAD: {} {}", url, e.getMessage());
        } else if (url.equals(foundAt)) {
          // A temporary server failure must not send everything direct.
          throw e;
        } else {
          Log.warnOnce("wpad " + url, "WPAD: {} {} (going on without it)", url, e.getMessage());
        }
      }
    }
    foundAt = null;
    return null;
  }

  private static String url(String domain) {
    return "http://wpad." + domain + "/wpad.dat";
  }

  @Override
  public long refreshNanos() {
    return DOMAINS_NANOS;
  }

  @Override
  public void abort() {
    aborted = true;
    PacSource current = asked;
    if (current != null) {
      current.abort();
    }
  }

  @Override
  public String toString() {
    String url = foundAt;
    if (url != null) {
      return url + " (found by WPAD)";
    }
    return domains.isEmpty()
        ? "of WPAD (this machine has no DNS search domain)"
        : domains.stream().map(Wpad::url).collect(Collectors.joining(" or ", "of WPAD (", ")"));
  }
}
