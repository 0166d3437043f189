package proxyagent.instrument.library;

import static proxyagent.instrument.library.LibraryHandler.CLIENT_HOOKS;

import java.net.InetSocketAddress;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.weave.Patch;

/**
 * Armeria, which parses URLs by itself. Its resolver asks Netty's for records and not for
 * addresses, so the hook for that one misses it.
 */
public final class ArmeriaHook {
  public static final String TITLE = "Armeria";
  static final String RESOLVER = "Armeria's DNS resolver";

  private static final String ADDRESS = "Ljava/net/InetSocketAddress;";
  private static final String OBJECT = "Ljava/lang/Object;";

  private ArmeriaHook() {}

  public static Patch resolverPatch(String className) {
    String method = "doResolve(" + ADDRESS;
    String watch = CLIENT_HOOKS + "watchLookup(" + OBJECT + OBJECT + ADDRESS + ")" + OBJECT;
    return new Patch(className, RESOLVER)
        .shortcut(method, CLIENT_HOOKS + "skipLookup(" + ADDRESS + OBJECT + ")Z", "$0", "$1")
        .changeArgument(method, watch, "$1", "this", "$0");
  }

  static NettyLookup lookup(InetSocketAddress name, Object promise) {
    return new NettyLookup(
        name.getHostString(), promise, found -> new InetSocketAddress(found[0], name.getPort()));
  }

  /** A request's context has no endpoint if its group is empty. */
  static void learn(Object context) {
    Object endpoint = Members.call(context, "endpoint");
    if (endpoint != null) {
      boolean tls = Members.ask(Boolean.class, Members.ask(context, "sessionProtocol"), "isTls");
      Hints.scheme(
          tls ? "https" : "http",
          Members.ask(String.class, endpoint, "host"),
          Members.ask(Integer.class, endpoint, "port", tls ? 443 : 80));
    }
  }
}
