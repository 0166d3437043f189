package proxyagent.instrument.library;

import java.util.List;
import proxyagent.instrument.route.Hints;
import proxyagent.jvm.Immutable;

/** Vert.x 4 and 5. */
public final class VertxHook {
  public static final String ENDPOINTS = "Vert.x HttpClient";
  public static final String ORIGINS = "Vert.x's origins";
  public static final String PROXIES = "Vert.x ProxyOptions";

  /** Where the versions keep the host; which of them is set depends on the request. */
  private static final List<String> ADDRESS_FIELDS =
      Immutable.list("authority", "server", "serverAddr");

  private VertxHook() {}

  static void learnScheme(Object key) {
    String scheme = Members.get(Boolean.class, key, "ssl") ? "https" : "http";
    boolean fits = false;
    for (String field : ADDRESS_FIELDS) {
      if (Members.hasField(key, field)) {
        fits = true;
        Object address = Members.get(key, field);
        Object host = address == null ? null : Members.call(address, "host");
        if (address != null && host instanceof String) {
          Hints.scheme(scheme, (String) host, Members.ask(Integer.class, address, "port"));
        }
      }
    }
    if (!fits) {
      throw new HookMismatch("EndpointKey has none of the fields " + ADDRESS_FIELDS);
    }
  }

  static void learnOrigin(Object origin) {
    Hints.scheme(
        (String) Members.get(origin, "scheme"),
        (String) Members.get(origin, "host"),
        Members.get(Integer.class, origin, "port"));
  }

  static void learnProxy(Object options) {
    Object host = Members.get(options, "host");
    if (host instanceof String) {
      Hints.proxy((String) host, Members.get(Integer.class, options, "port"));
    }
  }
}
