package proxyagent.instrument.library;

import java.net.InetSocketAddress;
import java.net.Proxy;
import proxyagent.instrument.route.Hints;

/** OkHttp 3 to 5, which makes a {@code Route} for each address that it is going to try. */
public final class OkHttpHook {
  public static final String TITLE = "OkHttp";

  private OkHttpHook() {}

  static void learn(Object route) {
    InetSocketAddress proxy =
        (InetSocketAddress) Members.ask(Proxy.class, route, "proxy").address();
    if (proxy != null) {
      Hints.proxy(proxy.getHostString(), proxy.getPort());
      return;
    }
    Object url = Members.ask(Members.ask(route, "address"), "url");
    Hints.scheme(
        Members.ask(String.class, url, "scheme"),
        Members.ask(String.class, url, "host"),
        Members.ask(Integer.class, url, "port"));
  }
}
