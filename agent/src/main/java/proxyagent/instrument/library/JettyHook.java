package proxyagent.instrument.library;

import proxyagent.instrument.route.Hints;

/** Jetty's HttpClient 9 to 12, where an {@code HttpDestination} opens each connection. */
public final class JettyHook {
  public static final String TITLE = "Jetty HttpClient";

  private JettyHook() {}

  static void learn(Object destination) {
    Object proxy = Members.call(destination, "getProxy");
    Object firstHop = proxy != null ? proxy : Members.ask(destination, "getOrigin");
    Object address = Members.ask(firstHop, "getAddress");
    String host = Members.ask(String.class, address, "getHost");
    int port = Members.ask(Integer.class, address, "getPort");
    if (proxy != null) {
      Hints.proxy(host, port);
    } else {
      Hints.scheme(Members.ask(String.class, firstHop, "getScheme"), host, port);
    }
  }
}
