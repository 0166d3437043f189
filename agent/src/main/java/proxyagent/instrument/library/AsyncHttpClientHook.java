package proxyagent.instrument.library;

import proxyagent.instrument.route.Hints;

/** AsyncHttpClient, also within Play WS, which parses URLs by itself. */
public final class AsyncHttpClientHook {
  public static final String REQUESTS = "AsyncHttpClient";
  public static final String PROXIES = "AsyncHttpClient's ProxyServer";

  private AsyncHttpClientHook() {}

  static void learnScheme(Object request) {
    Object url = Members.ask(request, "getUri");
    Hints.scheme(
        Members.ask(String.class, url, "getScheme"),
        Members.ask(String.class, url, "getHost"),
        Members.ask(Integer.class, url, "getPort"));
  }

  static void learnProxy(Object server) {
    String host = Members.get(String.class, server, "host");
    Hints.proxy(host, Members.get(Integer.class, server, "port"));
    Hints.proxy(host, Members.get(Integer.class, server, "securedPort"));
  }
}
