package proxyagent.instrument.library;

import proxyagent.instrument.route.Hints;

/** Apache HttpClient 4 and 5, classic and async, which all plan an {@code HttpRoute} first. */
public final class ApacheHook {
  public static final String TITLE = "Apache HttpClient";

  private ApacheHook() {}

  static void learn(Object route) {
    Object proxy = Members.call(route, "getProxyHost");
    Object firstHop = proxy != null ? proxy : Members.ask(route, "getTargetHost");
    String scheme = Members.ask(String.class, firstHop, "getSchemeName");
    String host = Members.ask(String.class, firstHop, "getHostName");
    int port = Members.ask(Integer.class, firstHop, "getPort");
    if (port < 0) {
      port = scheme.equals("https") ? 443 : 80;
    }
    if (proxy != null) {
      Hints.proxy(host, port);
    } else {
      Hints.scheme(scheme, host, port);
    }
  }
}
