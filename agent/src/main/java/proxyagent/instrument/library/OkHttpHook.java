package proxyagent.instrument.library;

import java.net.InetSocketAddress;
import java.net.Proxy;
import proxyagent.instrument.route.Hints;

/**
 * OkHttp 3 to 5, which asks an {@code Address} for its resolver just before a lookup, and then
 * makes a {@code Route} for each address that it is going to try.
 */
public final class OkHttpHook {
  public static final String TITLE = "OkHttp";

  private OkHttpHook() {}

  static void learn(Object addressOrRoute) {
    if (Members.hasMethod(addressOrRoute, "dns", 0)) {
      Object url = Members.ask(addressOrRoute, "url");
      Hints.schemeOfNextLookup(
          Members.ask(String.class, url, "scheme"),
          Members.ask(String.class, url, "host"),
          Members.ask(Integer.class, url, "port"));
      return;
    }
    InetSocketAddress proxy =
        (InetSocketAddress) Members.ask(Proxy.class, addressOrRoute, "proxy").address();
    if (proxy != null) {
      Hints.proxy(proxy);
    }
  }
}
