package proxyagent.engine.connect;

import java.io.IOException;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Credentials;
import proxyagent.config.LoginSource;
import proxyagent.io.BlockingStep;
import proxyagent.io.Waits;
import proxyagent.io.Workers;

/** One request's wait for a login that a command gives, and its second chance after a refusal. */
final class LoginRefresh {
  /** While a password is paused, its command runs at most this often. */
  private static final long PAUSED_NANOS = 1_000_000_000L;

  private final Upstream proxy;
  private final @Nullable LoginSource source;
  private long takenAt;
  private @Nullable BlockingStep<Boolean> fetch;
  private boolean retried;

  /** The refusal that stands if the login turns out to be the same. */
  private @Nullable IOException failure;

  private @Nullable Credentials refused;

  LoginRefresh(Upstream proxy) {
    this.proxy = proxy;
    this.source = proxy.url.login();
  }

  /** Returns true once the login can be used. */
  boolean isReady(Waits waits) throws IOException {
    LoginSource from = source;
    if (from == null) {
      return true;
    } else if (fetch == null && from.needsFetch(failure != null)) {
      fetch = new BlockingStep<>(proxy.workers.of(Workers.Kind.LOGIN_COMMAND), () -> run(from));
    }
    if (fetch != null) {
      if (!fetch.isDone(waits)) {
        return false;
      }
      fetch.result();
      fetch = null;
    }
    if (failure != null && refused != null && refused.equals(from.latest())) {
      throw failure;
    }
    failure = null;
    takenAt = System.nanoTime();
    return true;
  }

  private static boolean run(LoginSource source) {
    source.fetch();
    return true;
  }

  /**
   * Whether the request is to start over, since the login may have changed. If it has not, {@link
   * #isReady} throws {@code why}.
   *
   * @param paused whether the login was held back, and not refused anew
   */
  boolean retries(@Nullable Credentials used, IOException why, boolean paused) {
    if (source == null
        || used == null
        || retried
        || !source.mayHaveReplaced(used, paused ? takenAt - PAUSED_NANOS : takenAt)) {
      return false;
    }
    retried = true;
    refused = used;
    failure = why;
    return true;
  }
}
