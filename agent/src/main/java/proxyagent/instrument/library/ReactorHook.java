package proxyagent.instrument.library;

import proxyagent.instrument.Hints;
import proxyagent.instrument.Patch;

/** Reactor Netty, which makes a {@code UriEndpoint} for each request and each redirect. */
public final class ReactorHook {
  static final String TITLE = "Reactor Netty";

  private ReactorHook() {}

  public static Patch patch(String className) {
    return new Patch(className, TITLE)
        .onReturn("<init>(", LibraryHandler.LEARN, "'" + TITLE, "this");
  }

  static void learn(Object endpoint) {
    if (Members.get(endpoint, "host") instanceof String host) {
      Hints.scheme(
          Members.get(String.class, endpoint, "scheme"),
          host,
          Members.get(Integer.class, endpoint, "port"));
    }
  }
}
