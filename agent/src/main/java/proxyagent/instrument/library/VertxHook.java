package proxyagent.instrument.library;

import java.util.List;
import proxyagent.instrument.route.Hints;

/** Vert.x 4 and 5. */
public final class VertxHook {
  public static final String ENDPOINTS = "Vert.x HttpClient";
  public static final String PROXIES = "Vert.x ProxyOptions";

  /** Where the versions keep the host; which of them is set depends on the request. */
  private static final List<String> ADDRESS_FIELDS = List.of("authority", "server", "serverAddr");

  private VertxHook() {}

  static void learnScheme(Object key) {
    String scheme = Members.get(Boolean.class, key, "ssl") ? "https" : "http";
    boolean fits = false;
    for (String field : ADDRESS_FIELDS) {
      if (Members.hasField(key, field)) {
        fits = true;
        Object address = Members.get(key, field);
        if (address != null && Members.call(address, "host") instanceof String host) {
          Hints.scheme(scheme, host, Members.ask(Integer.class, address, "port"));
        }
      }
    }
    if (!fits) {
      throw new Misfit("EndpointKey has none of the fields " + ADDRESS_FIELDS);
    }
  }

  static void learnProxy(Object options) {
    if (Members.get(options, "host") instanceof String host) {
      Hints.proxy(host, Members.get(Integer.class, options, "port"));
    }
  }
}
