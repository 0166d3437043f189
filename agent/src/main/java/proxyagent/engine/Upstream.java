package proxyagent.engine;

import java.net.InetAddress;
import java.util.List;
import java.util.concurrent.Executor;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.PasswordGuard;
import proxyagent.auth.ProxyLogin;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;

/** What the engine remembers about one proxy. */
final class Upstream {

  private static final long ADDRESS_NANOS = 30_000_000_000L;

  final ProxyUrl url;
  final Health health = new Health();

  /** Shared with every proxy that has the same login. */
  final PasswordGuard guard;

  // The two ways through it, as the log and status name them.
  final String tunnelWay;
  final String forwardWay;

  private final @Nullable List<InetAddress> literal;
  private final Settings settings;
  private @Nullable ProxyLogin login;
  private @Nullable KerberosQueue kerberos;
  private @Nullable List<InetAddress> addresses;
  private long addressesSince;

  Upstream(ProxyUrl url, Settings settings, PasswordGuard guard) {
    this.guard = guard;
    this.url = url;
    this.settings = settings;
    this.tunnelWay = "tunnel via " + url;
    this.forwardWay = "forward via " + url;
    this.literal = Dial.literal(url.host());
  }

  synchronized ProxyLogin login() {
    if (login == null) {
      login = new ProxyLogin(url, settings, guard);
    }
    return login;
  }

  KerberosQueue kerberos(Engine engine) {
    Executor workers = engine.workers(Workers.Kind.KERBEROS);
    synchronized (this) {
      if (kerberos == null) {
        kerberos = new KerberosQueue(login(), workers);
      }
      return kerberos;
    }
  }

  /** Its addresses, the one that last worked first; null if they have to be looked up. */
  synchronized @Nullable List<InetAddress> addresses() {
    if (literal != null) {
      return literal;
    }
    return System.nanoTime() - addressesSince < ADDRESS_NANOS ? addresses : null;
  }

  synchronized void remember(List<InetAddress> found) {
    addresses = found;
    addressesSince = System.nanoTime();
  }

  synchronized void died() {
    health.died();
    addresses = null;
  }
}
