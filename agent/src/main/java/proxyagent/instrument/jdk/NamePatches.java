package proxyagent.instrument.jdk;

import java.util.List;
import proxyagent.instrument.weave.Patch;

/** Hooks name lookup, and each place in the JDK through which a placeholder could get out. */
final class NamePatches {
  private static final String TITLE = "name lookup";
  private static final String HOOKS = "java/proxyagent/NameHooks.";
  private static final String STRING = "Ljava/lang/String;";
  private static final String ADDRESS = "Ljava/net/InetAddress;";
  private static final String SOCKET_ADDRESS = "Ljava/net/SocketAddress;";
  private static final String URL = "Ljava/net/URLConnection;";
  private static final String LOOKUP = "(" + STRING + ")[" + ADDRESS;

  private NamePatches() {}

  static List<Patch> patches() {
    return List.of(
        lookups(),
        datagrams(),
        proxyClient("java/net/SocksSocketImpl"),
        proxyClient("java/net/HttpConnectSocketImpl")
            .afterCall("doTunnel(", "openConnection(", HOOKS + "tunnelling(" + URL + ")" + URL));
  }

  private static Patch lookups() {
    String reverse = HOOKS + "reverseLookup(" + ADDRESS + ")" + STRING;
    String reachable = HOOKS + "isReachable(" + ADDRESS + ")I";
    return new Patch("java/net/InetAddress", TITLE)
        .shortcut("getAddressesFromNameService(" + STRING, HOOKS + "lookup" + LOOKUP, "$0")
        .shortcut("getAllByName0(" + STRING, HOOKS + "cachedLookup" + LOOKUP, "$0")
        .shortcut("getHostFromNameService(" + ADDRESS, reverse, "$0")
        .shortcut("isReachable(Ljava/net/NetworkInterface;", reachable, "this");
  }

  private static Patch datagrams() {
    String hook = HOOKS + "datagramTarget(" + SOCKET_ADDRESS + ")" + SOCKET_ADDRESS;
    return new Patch("sun/nio/ch/DatagramChannelImpl", TITLE)
        .changeArgument("send(Ljava/nio/ByteBuffer;" + SOCKET_ADDRESS, hook, "$1")
        .changeArgument("connect(" + SOCKET_ADDRESS + "Z)", hook, "$0");
  }

  private static Patch proxyClient(String className) {
    String hook = HOOKS + "isUnresolved(Ljava/net/InetSocketAddress;)Z";
    return new Patch(className, TITLE)
        .replaceCall("connect(" + SOCKET_ADDRESS + "I)", "isUnresolved()", hook);
  }
}
