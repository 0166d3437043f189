package proxyagent.engine.connect;

import java.net.InetAddress;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.auth.ProxyLogin;
import proxyagent.config.ProxyUrl;
import proxyagent.config.Settings;
import proxyagent.io.EventLoop;
import proxyagent.io.Workers;
import proxyagent.names.Resolver;
import proxyagent.tls.ProxyTls;

/** What the engine remembers about one proxy. */
public final class Upstream {

  private static final long ADDRESS_NANOS = 30_000_000_000L;

  public final ProxyUrl url;
  public final Health health = new Health();

  /** Null unless it is an {@code https://} proxy. */
  final @Nullable ProxyTls tls;

  final Spares spares;
  final Settings settings;
  private final String tunnelWay;
  private final String forwardWay;
  final Workers workers;

  private final @Nullable List<InetAddress> literal;

  private @Nullable ProxyLogin login;
  private @Nullable KerberosQueue kerberos;
  private @Nullable List<InetAddress> addresses;
  private long addressesSince;

  Upstream(
      ProxyUrl url, Settings settings, @Nullable ProxyTls tls, Workers workers, EventLoop loop) {
    this.spares = new Spares(this, loop);
    this.tls = tls;
    this.workers = workers;
    this.url = url;
    this.settings = settings;
    this.tunnelWay = "tunnel via " + url;
    this.forwardWay = "forward via " + url;
    this.literal = Resolver.literal(url.host());
  }

  synchronized ProxyLogin login() {
    login = login == null ? new ProxyLogin(url, settings) : login.current();
    return login;
  }

  synchronized KerberosQueue kerberos() {
    if (kerberos == null) {
      kerberos = new KerberosQueue(workers);
    }
    return kerberos;
  }

  /** The route's name in the log and in {@code status}. */
  String way(boolean forwards) {
    return forwards ? forwardWay : tunnelWay;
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
