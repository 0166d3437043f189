package proxyagent.pac;

import java.util.List;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Option;
import proxyagent.config.PacFallback;
import proxyagent.config.ProxyList;
import proxyagent.config.Settings;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;
import proxyagent.rules.Hop;
import proxyagent.rules.Scheme;

/** What connections do while there is no script, by {@code wpad} and {@code pac-fallback}. */
final class NoScript {
  private static final long MAX_WAIT_NANOS = TimeUnit.SECONDS.toNanos(10);

  private final Settings settings;
  private final boolean searched;

  NoScript(Settings settings) {
    this.settings = settings;
    this.searched = settings.get(Option.PAC) == null;
  }

  /** False if they fail. */
  boolean isAllowed() {
    return searched || settings.pacFallback() == PacFallback.DIRECT;
  }

  /** How long to wait for a first download, so that there is time left to connect without it. */
  long maxWaitNanos() {
    long timeout = settings.connectTimeoutNanos();
    return timeout > 0 ? Math.min(timeout / 2, MAX_WAIT_NANOS) : MAX_WAIT_NANOS;
  }

  /** Logs that the script is missing, and returns that message. */
  String report(ScriptSource source, String problem) {
    String line = "the PAC script " + source + " " + problem;
    if (!searched) {
      line += "; connections go direct until it can be fetched (pac-fallback=direct)";
    } else {
      line += "; connections go on without a script";
    }
    // Many systems say "detect automatically" on every network, also at home.
    if (searched && settings.isFromSystem()) {
      Log.info("{}", line);
    } else {
      Log.warnOnce("no script " + source, "{}", line);
    }
    return line;
  }

  /** As in browsers, the fixed proxies apply where WPAD finds nothing. */
  List<Hop> hops(@Nullable Scheme scheme) throws PacFailure {
    ProxyList own = scheme == Scheme.HTTP ? settings.httpProxy() : settings.httpsProxy();
    ProxyList list = own != null ? own : settings.allProxy();
    if (!searched || list == null) {
      return Immutable.list(Hop.DIRECT);
    } else if (list.error() != null) {
      throw new PacFailure("is missing, and " + list.error());
    }
    return Hop.allOf(list);
  }
}
