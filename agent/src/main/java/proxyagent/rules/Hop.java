package proxyagent.rules;

import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyList;
import proxyagent.config.ProxyUrl;
import proxyagent.jvm.Immutable;

/** One way to try: a proxy, or direct where a list says so. */
public final class Hop {
  public static final Hop DIRECT = new Hop();

  private final @Nullable ProxyUrl proxy;

  public Hop(ProxyUrl proxy) {
    this.proxy = proxy;
  }

  private Hop() {
    this.proxy = null;
  }

  /** A list's proxies, and then direct if it says so or names none. */
  public static List<Hop> allOf(ProxyList list) {
    List<Hop> hops = new ArrayList<>();
    for (ProxyUrl proxy : list.proxies()) {
      hops.add(new Hop(proxy));
    }
    if (hops.isEmpty() || list.endsDirect()) {
      hops.add(DIRECT);
    }
    return Immutable.copyOf(hops);
  }

  /** The proxies that a list prefers to going direct. */
  public static List<Hop> beforeDirect(List<Hop> hops) {
    int direct = hops.indexOf(DIRECT);
    return direct < 0 ? hops : hops.subList(0, direct);
  }

  /** The proxy, or null for {@link #DIRECT}. */
  public @Nullable ProxyUrl proxy() {
    return proxy;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Hop && Objects.equals(proxy, ((Hop) other).proxy);
  }

  @Override
  public int hashCode() {
    return Objects.hashCode(proxy);
  }

  @Override
  public String toString() {
    return proxy == null ? "DIRECT" : proxy.toString();
  }
}
