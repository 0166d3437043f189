package proxyagent.instrument;

import static proxyagent.instrument.library.LibraryHandler.whenCalled;
import static proxyagent.instrument.library.LibraryHandler.whenMade;

import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import proxyagent.instrument.child.BuildServers;
import proxyagent.instrument.library.ArmeriaHook;
import proxyagent.instrument.library.LibraryHandler;
import proxyagent.instrument.library.LibraryHints;
import proxyagent.instrument.library.NettyProxyHook;
import proxyagent.instrument.library.NettyResolverHook;
import proxyagent.instrument.library.NettyTransportHook;
import proxyagent.instrument.library.PekkoHook;
import proxyagent.instrument.library.ProxyVariableHook;
import proxyagent.instrument.library.UrlReaders;
import proxyagent.instrument.weave.Patch;

/**
 * Recognises the classes of client libraries that need a hook. It goes by the end of the name, so
 * that a copy relocated into another jar is found too, and loads nothing more until one matches.
 * Each name must also be in {@link HookedClasses}.
 */
public final class LibraryPatches
    implements BiFunction<String, byte @Nullable [], @Nullable Patch> {
  @Override
  public @Nullable Patch apply(String name, byte @Nullable [] classFile) {
    Patch patch = name.contains("netty/") ? forNetty(name) : null;
    patch = patch != null ? patch : forClient(name);
    patch = patch != null ? patch : forBuildTool(name);
    int slash = name.lastIndexOf('/');
    if (patch == null
        && slash >= 0
        && (classFile != null || name.contains("undertow/client/http/"))
        && HookedClasses.readsUrls(name.substring(slash + 1), classFile)) {
      patch = UrlReaders.patch(name);
    }
    if (patch != null) {
      LibraryHandler.install();
    }
    return patch;
  }

  private static @Nullable Patch forBuildTool(String name) {
    switch (name) {
      case "org/gradle/launcher/daemon/client/DaemonClient":
        return BuildServers.gradleClientPatch(name);
      case "org/gradle/launcher/daemon/server/exec/EstablishBuildEnvironment":
        return BuildServers.gradleDaemonPatch(name);
      case "com/google/devtools/build/lib/runtime/CommandEnvironment":
        return BuildServers.bazelPatch(name);
      case "com/google/devtools/build/lib/bazel/repository/downloader/ProxyHelper":
        return BuildServers.bazelDownloaderPatch(name);
      default:
        return null;
    }
  }

  private static @Nullable Patch forNetty(String name) {
    if (name.endsWith("/epoll/AbstractEpollChannel$AbstractEpollUnsafe")) {
      return NettyTransportHook.connectPatch(name, NettyTransportHook.EPOLL);
    } else if (name.endsWith("/kqueue/AbstractKQueueChannel$AbstractKQueueUnsafe")) {
      return NettyTransportHook.connectPatch(name, NettyTransportHook.KQUEUE);
    } else if (name.endsWith("/uring/AbstractIoUringChannel$AbstractUringUnsafe")
        || name.endsWith("/uring/AbstractIOUringChannel$AbstractUringUnsafe")) {
      return NettyTransportHook.connectPatch(name, NettyTransportHook.IO_URING);
    } else if (name.endsWith("/epoll/EpollDatagramChannel")) {
      return NettyTransportHook.datagramPatch(name, NettyTransportHook.EPOLL);
    } else if (name.endsWith("/kqueue/KQueueDatagramChannel")) {
      return NettyTransportHook.datagramPatch(name, NettyTransportHook.KQUEUE);
    } else if (name.endsWith("/uring/IoUringDatagramChannel")
        || name.endsWith("/uring/IOUringDatagramChannel")) {
      return NettyTransportHook.datagramPatch(name, NettyTransportHook.IO_URING);
    } else if (name.endsWith("netty/resolver/dns/DnsNameResolver")) {
      return NettyResolverHook.patch(name);
    } else if (name.endsWith("netty/resolver/InetSocketAddressResolver")) {
      return NettyResolverHook.portPatch(name);
    } else if (name.endsWith("netty/handler/proxy/ProxyHandler")) {
      return NettyProxyHook.patch(name);
    } else if (name.endsWith("reactor/netty/http/client/UriEndpoint")) {
      // Each request and each redirect makes one.
      return whenMade(name, LibraryHints.REACTOR);
    } else if (name.endsWith("/http/nio/netty/internal/SdkChannelPoolMap")) {
      return whenCalled(name, LibraryHints.AWS_POOLS, "get(", "$0");
    } else if (name.endsWith("/http/nio/netty/ProxyConfiguration")) {
      return whenCalled(name, LibraryHints.AWS_PROXIES, "host()", "this");
    }
    return null;
  }

  private static @Nullable Patch forClient(String name) {
    if (name.endsWith("okhttp3/Route")) {
      return whenMade(name, LibraryHints.OKHTTP);
    } else if (name.endsWith("okhttp3/Address")) {
      return whenCalled(name, LibraryHints.OKHTTP, "dns()", "this");
    } else if (name.endsWith("/conn/routing/HttpRoute")
        || name.endsWith("/client5/http/HttpRoute")) {
      return whenMade(name, LibraryHints.APACHE);
    } else if (name.endsWith("jetty/client/HttpDestination")
        || name.endsWith("jetty/client/transport/HttpDestination")) {
      return whenCalled(name, LibraryHints.JETTY, "createConnection(", "this");
    } else if (name.endsWith("armeria/client/HttpClientDelegate")) {
      return whenCalled(name, ArmeriaHook.TITLE, "execute(", "$0");
    } else if (name.endsWith("armeria/client/RefreshingAddressResolver")) {
      return ArmeriaHook.resolverPatch(name);
    } else if (name.endsWith("pekko/http/scaladsl/HttpExt")
        || name.endsWith("akka/http/scaladsl/HttpExt")) {
      return PekkoHook.patch(name);
    } else if (name.endsWith("asynchttpclient/netty/request/NettyRequestSender")) {
      return whenCalled(name, LibraryHints.ASYNC_REQUESTS, "sendRequestWithNewChannel(", "$0");
    } else if (name.endsWith("asynchttpclient/proxy/ProxyServer")) {
      return whenMade(name, LibraryHints.ASYNC_PROXIES);
    } else if (name.endsWith("vertx/core/http/impl/EndpointKey")) {
      // Each request makes an {@code EndpointKey} to find its pool.
      return whenMade(name, LibraryHints.VERTX_ENDPOINTS);
    } else if (name.endsWith("vertx/core/http/impl/Origin")) {
      // Newer versions resolve this before they make that key.
      return whenMade(name, LibraryHints.VERTX_ORIGINS);
    } else if (name.endsWith("vertx/core/net/ProxyOptions")) {
      // Vert.x sends plain HTTP to a proxy without Netty's ProxyHandler, so that hook misses it.
      return whenCalled(name, LibraryHints.VERTX_PROXIES, "getHost()", "this");
    } else if (name.endsWith("/utils/ProxyEnvironmentSetting")) {
      return ProxyVariableHook.aws2Patch(name);
    } else if (name.endsWith("/kubernetes/client/utils/Utils")) {
      return ProxyVariableHook.fabric8Patch(name);
    } else if (name.endsWith("amazonaws/ClientConfiguration")) {
      return ProxyVariableHook.aws1Patch(name);
    }
    return null;
  }
}
