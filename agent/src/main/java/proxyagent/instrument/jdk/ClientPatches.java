package proxyagent.instrument.jdk;

import java.util.List;
import proxyagent.instrument.weave.Patch;
import proxyagent.jvm.Immutable;

/**
 * Learns from the JDK's HTTP clients what a socket cannot know: the scheme, and the app's proxy.
 */
final class ClientPatches {
  private static final String HOOKS = "java/proxyagent/NameHooks.";

  private ClientPatches() {}

  static List<Patch> patches() {
    return Immutable.list(
        // Each request makes this key to find an idle connection. It is small, so cheap to patch.
        new Patch("sun/net/www/http/KeepAliveKey", "HttpURLConnection")
            .onEntry("<init>(Ljava/net/URL;", HOOKS + "connecting(Ljava/net/URL;)V", "$0"),
        new Patch("jdk/internal/net/http/HttpRequestImpl", "HttpClient")
            .shortcut(
                "getAddress()",
                HOOKS + "requesting(Ljava/net/URI;Ljava/lang/Object;)Ljava/net/InetSocketAddress;",
                ".uri",
                ".proxy")
            .onReturn("<init>(", HOOKS + "requestMade(Ljava/net/URI;)V", ".uri"),
        new Patch("sun/net/NetworkClient", "HttpURLConnection")
            .beforeCall(
                "doConnect(",
                "java/net/InetSocketAddress.<init>(Ljava/lang/String;",
                HOOKS + "nextLookup(Ljava/lang/String;ILjava/lang/Object;)V",
                "$0",
                "$1",
                "this"),
        new Patch("jdk/internal/net/http/PlainHttpConnection", "HttpClient")
            .shortcut("canRetryConnect(", HOOKS + "mayRetry(Ljava/lang/Throwable;)I", "$0")
            .optional(),
        new Patch("sun/net/spi/DefaultProxySelector", "ProxySelector")
            .onReturn(
                "select(Ljava/net/URI;",
                HOOKS + "selected(Ljava/util/List;Ljava/net/URI;)Ljava/util/List;",
                "$0"),
        new Patch("java/net/Proxy", "ProxySelector")
            .onReturn(
                "<init>(Ljava/net/Proxy$Type;",
                HOOKS + "proxyMade(Ljava/net/SocketAddress;)V",
                "$1"));
  }
}
