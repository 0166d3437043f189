package proxyagent.instrument.library;

import proxyagent.instrument.route.Hints;

/** Reactor Netty, which makes a {@code UriEndpoint} for each request and each redirect. */
public final class ReactorHook {
  public static final String TITLE = "Reactor Netty";

  private ReactorHook() {}

  static void learn(Object endpoint) {
    if (Members.get(endpoint, "host") instanceof String host) {
      Hints.scheme(
          Members.get(String.class, endpoint, "scheme"),
          host,
          Members.get(Integer.class, endpoint, "port"));
    }
  }
}
