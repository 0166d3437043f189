package proxyagent.instrument.library;

import proxyagent.instrument.route.Hints;
import proxyagent.instrument.weave.Patch;

/** Pekko HTTP and Akka HTTP, which parse URLs by themselves. */
public final class PekkoHook {
  static final String TITLE = "Pekko HTTP";

  private PekkoHook() {}

  /** Pools, single connections and WebSockets all come by this method, with TLS or without. */
  public static Patch patch(String className) {
    String hook = LibraryHandler.CLIENT_HOOKS + "dial(Ljava/lang/String;ILjava/lang/Object;)V";
    return new Patch(className, TITLE)
        .onEntry("_outgoingTlsConnectionLayer(Ljava/lang/String;I", hook, "$0", "$1", "$3");
  }

  static void learn(String host, int port, Object context) {
    Hints.scheme(Members.ask(Boolean.class, context, "isSecure") ? "https" : "http", host, port);
  }
}
