package proxyagent.instrument.library;

import java.net.InetSocketAddress;
import java.net.SocketAddress;
import proxyagent.instrument.route.Hints;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.weave.Patch;

/** Netty's handlers for HTTP and SOCKS proxies, on which Reactor Netty, gRPC and others build. */
public final class NettyProxyHook {
  static final String TITLE = "Netty's ProxyHandler";

  private NettyProxyHook() {}

  public static Patch patch(String className) {
    return new Patch(className, TITLE)
        .onEntry("connect(", LibraryHandler.LEARN, "'" + TITLE, ".proxyAddress")
        .changeArgument(
            "connect(",
            "java/proxyagent/LibraryHooks.forOwnProxy(Ljava/net/SocketAddress;)Ljava/net/SocketAddress;",
            "$1");
  }

  /** A placeholder means nothing to a proxy, so it is given the name. */
  static SocketAddress withoutPlaceholder(SocketAddress destination) {
    if (!(destination instanceof InetSocketAddress)) {
      return destination;
    }
    InetSocketAddress inet = (InetSocketAddress) destination;
    return Routing.PLACEHOLDERS.contains(inet.getAddress())
        ? InetSocketAddress.createUnresolved(inet.getHostString(), inet.getPort())
        : destination;
  }

  static void learn(Object proxyAddress) {
    if (proxyAddress instanceof InetSocketAddress) {
      Hints.proxy((InetSocketAddress) proxyAddress);
    }
  }
}
