package proxyagent.instrument.library;

import proxyagent.instrument.route.Hints;

/** Reactor Netty, which makes a {@code UriEndpoint} for each request and each redirect. */
public final class ReactorHook {
  public static final String TITLE = "Reactor Netty";

  private ReactorHook() {}

  static void learn(Object endpoint) {
    Object host = Members.get(endpoint, "host");
    if (host instanceof String) {
      Hints.scheme(
          Members.get(String.class, endpoint, "scheme"),
          (String) host,
          Members.get(Integer.class, endpoint, "port"));
    }
  }
}
