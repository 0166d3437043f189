package proxyagent.instrument.library;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.channels.ConnectionPendingException;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;
import proxyagent.instrument.route.HookEntry;
import proxyagent.instrument.route.Routing;
import proxyagent.instrument.weave.Patch;

/** Netty's native transports, which connect with system calls of their own. */
public final class NettyTransportHook {
  public static final String EPOLL = "Netty's epoll transport";
  public static final String KQUEUE = "Netty's kqueue transport";
  public static final String IO_URING = "Netty's io_uring transport";

  private NettyTransportHook() {}

  /** For the channel's inner {@code Unsafe}, where a connect leaves the pipeline. */
  public static Patch connectPatch(String className, String transport) {
    return new Patch(className, transport)
        .shortcut(
            "connect(Ljava/net/SocketAddress;Ljava/net/SocketAddress;",
            "java/proxyagent/LibraryHooks.connect(Ljava/lang/String;Ljava/lang/Object;"
                + "Ljava/net/SocketAddress;Ljava/net/SocketAddress;Ljava/lang/Object;)Z",
            "'" + transport,
            ".this$0",
            "$0",
            "$1",
            "$2");
  }

  public static Patch datagramPatch(String className, String transport) {
    return new Patch(className, transport + " (UDP)")
        .onEntry(
            "filterOutboundMessage(",
            "java/proxyagent/LibraryHooks.datagram(Ljava/lang/String;Ljava/lang/Object;)V",
            "'" + transport,
            "$0");
  }

  /** Returns false to let Netty connect by itself. */
  static boolean connect(
      String transport,
      Object nettyChannel,
      InetSocketAddress remote,
      @Nullable InetSocketAddress local,
      Object promise) {
    NativeChannel channel = new NativeChannel(nettyChannel, !transport.equals(IO_URING));
    try {
      if (channel.isDatagram()) {
        refusePlaceholder(remote);
        return false;
      } else if (((Future<?>) promise).isDone() || !channel.canConnect()) {
        return false;
      } else if (NativeConnect.isPending(channel)) {
        throw new ConnectionPendingException();
      }
      return HookEntry.call(new NativeConnect(transport, channel, remote, local, promise)::start);
    } catch (IOException | ConnectionPendingException e) {
      Members.call(promise, "tryFailure", e);
    } catch (HookMismatch e) {
      // Fail rather than let Netty connect, which could bypass the proxy.
      Members.call(promise, "tryFailure", NativeConnect.mismatch(transport, remote, e));
    }
    return true;
  }

  static void checkDatagram(String transport, Object message) throws UnknownHostException {
    try {
      Object recipient =
          Members.hasMethod(message, "recipient", 0) ? Members.call(message, "recipient") : null;
      if (recipient instanceof InetSocketAddress) {
        refusePlaceholder((InetSocketAddress) recipient);
      }
    } catch (HookMismatch e) {
      LibraryHandler.warnOfMismatch(transport, e);
    }
  }

  private static void refusePlaceholder(InetSocketAddress address) throws UnknownHostException {
    if (Routing.PLACEHOLDERS.contains(address.getAddress())) {
      throw new UnknownHostException(
          "proxyagent: "
              + address.getHostString()
              + " was left for the proxy to resolve, and UDP cannot go through a proxy;"
              + " if the name is a local one, add it to no_proxy");
    }
  }
}
