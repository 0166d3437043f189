package proxyagent.instrument.route;

/** Tells an HTTP client's lookup for its own connect from a lookup that the app has a use for. */
final class ClientStack {
  /** Parts of class names, so that relocated copies are found too. */
  private static final String[] CLIENTS = {
    "sun.net.NetworkClient",
    "okhttp3.",
    ".impl.conn.",
    ".http.impl.nio.",
    ".http.nio.pool.",
    ".hc.client5.",
    ".hc.core5.",
    "eclipse.jetty.",
    "io.netty.",
    "asynchttpclient.",
    "reactor.netty.",
    "io.vertx.core.",
    "linecorp.armeria.",
    "undertow.client.",
    "apache.pekko.",
    "akka.io.",
    "akka.actor.",
    "com.amazonaws.SystemDefaultDnsResolver",
    "com.amazonaws.http.",
    "grpc.internal."
  };

  private static final String[] PLATFORM = {
    "java.", "jdk.internal.", "scala.", "proxyagent.instrument.", "proxyagent.jvm."
  };

  private ClientStack() {}

  /**
   * Whether the lookup comes through a client's own resolver from that client. An app's resolver in
   * between may check or keep the address, and a login needs the real one.
   */
  static boolean isConnecting(StackTraceElement[] frames) {
    for (StackTraceElement frame : frames) {
      String type = frame.getClassName();
      String method = frame.getMethodName();
      if (isPlatform(type)) {
        continue;
      }
      if (!isClient(type) || type.contains(".auth.") || method.contains("Canonical")) {
        return false;
      }
      boolean resolves =
          type.contains("Dns")
              || type.contains("Resolver")
              || type.contains("SocketUtils")
              || method.contains("esolve");
      if (!resolves) {
        return true;
      }
    }
    return false;
  }

  private static boolean isPlatform(String type) {
    for (String start : PLATFORM) {
      if (type.startsWith(start)) {
        return true;
      }
    }
    return false;
  }

  private static boolean isClient(String type) {
    for (String part : CLIENTS) {
      if (type.contains(part)) {
        return true;
      }
    }
    return false;
  }
}
