package proxyagent.instrument.jdk;

import java.util.ArrayList;
import java.util.List;
import proxyagent.instrument.weave.Patch;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;

/**
 * Hooks name lookup, each place in the JDK through which a placeholder could get out, and the two
 * clients that must know their route before they connect.
 */
final class NamePatches {
  private static final String TITLE = "name lookup";
  private static final String FTP = "ftp URLs";
  private static final String HOOKS = "java/proxyagent/NameHooks.";
  private static final String STRING = "Ljava/lang/String;";
  private static final String ADDRESS = "Ljava/net/InetAddress;";
  private static final String SOCKET_ADDRESS = "Ljava/net/SocketAddress;";
  private static final String URL = "Ljava/net/URLConnection;";
  private static final String LOOKUP = "(" + STRING + ")[" + ADDRESS;

  private NamePatches() {}

  static List<Patch> patches() {
    String endpoint = HOOKS + "endpoint(" + SOCKET_ADDRESS + STRING + ")" + SOCKET_ADDRESS;
    List<Patch> patches =
        new ArrayList<>(
            Immutable.list(
                lookups(),
                new Patch("java/net/InetSocketAddress", TITLE)
                    .beforeCall(
                        "<init>(" + STRING,
                        "getByName(",
                        HOOKS + "nextLookup(" + STRING + "I)V",
                        "$0",
                        "$1"),
                binding("java/net/ServerSocket"),
                binding("sun/nio/ch/ServerSocketChannelImpl"),
                binding("sun/nio/ch/AsynchronousServerSocketChannelImpl"),
                datagrams(),
                ftpUrls(),
                ftpSockets(),
                http3(),
                proxyClient("java/net/SocksSocketImpl")
                    .changeArgument("connect(" + SOCKET_ADDRESS + "I)", endpoint, "$0", ".server"),
                proxyClient("java/net/HttpConnectSocketImpl")
                    .afterCall(
                        "doTunnel(", "openConnection(", HOOKS + "tunnelling(" + URL + ")" + URL)));
    if (Jdk.VERSION <= 17) {
      patches.add(plainDatagrams(Jdk.VERSION == 17 ? "NetMulticastSocket" : "DatagramSocket"));
    }
    return patches;
  }

  /** No placeholder gets into the JDK's cache, so none outlives the failure that it stands for. */
  private static Patch lookups() {
    String byName = "getAllByName(" + STRING;
    String cached = "getAllByName0(" + STRING;
    String unknown = HOOKS + "unknown(Ljava/net/UnknownHostException;" + STRING + ")[" + ADDRESS;
    String reverse = HOOKS + "reverseLookup(" + ADDRESS + ")" + STRING;
    String reachable = HOOKS + "isReachable(" + ADDRESS + ")I";
    return new Patch("java/net/InetAddress", TITLE)
        .changeArgument(byName + ")", HOOKS + "name(" + STRING + ")" + STRING, "$0")
        .shortcut(byName + ")", HOOKS + "lookup" + LOOKUP, "$0")
        .onFailedCall(byName, cached, unknown, "$0")
        .afterCall(byName, cached, HOOKS + "found([" + ADDRESS + STRING + ")[" + ADDRESS, "$0")
        .shortcut(cached, HOOKS + "cachedLookup" + LOOKUP, "$0")
        .shortcut("getAddressesFromNameService(" + STRING, HOOKS + "oddLookup" + LOOKUP, "$0")
        .shortcut("getHostFromNameService(" + ADDRESS, reverse, "$0")
        .shortcut("isReachable(Ljava/net/NetworkInterface;", reachable, "this");
  }

  private static Patch binding(String className) {
    String hook = HOOKS + "binding(" + SOCKET_ADDRESS + ")" + SOCKET_ADDRESS;
    return new Patch(className, TITLE).changeArgument("bind(" + SOCKET_ADDRESS, hook, "$0");
  }

  private static Patch datagrams() {
    String hook = HOOKS + "datagramTarget(" + SOCKET_ADDRESS + ")" + SOCKET_ADDRESS;
    return binding("sun/nio/ch/DatagramChannelImpl")
        .changeArgument("send(Ljava/nio/ByteBuffer;" + SOCKET_ADDRESS, hook, "$1")
        .changeArgument("connect(" + SOCKET_ADDRESS, hook, "$0");
  }

  /** The DatagramSocket that has no channel behind it. */
  private static Patch plainDatagrams(String name) {
    String packet = "Ljava/net/DatagramPacket;";
    return new Patch("java/net/" + name, TITLE)
        .changeArgument("send(" + packet + ")", HOOKS + "datagram(" + packet + ")" + packet, "$0")
        .changeArgument(
            "connectInternal(", HOOKS + "datagramTarget(" + ADDRESS + ")" + ADDRESS, "$0");
  }

  private static Patch ftpUrls() {
    String hook = HOOKS + "ftpProxies(Ljava/util/List;" + URL + ")Ljava/util/List;";
    return new Patch("sun/net/www/protocol/ftp/FtpURLConnection", FTP)
        .afterCall("connect()", "select(", hook, "this")
        .beforeCall("getOutputStream()", "connect()", HOOKS + "ftpUpload(" + URL + ")V", "this");
  }

  private static Patch ftpSockets() {
    String control = HOOKS + "ftpConnecting(" + SOCKET_ADDRESS + ")V";
    String data = HOOKS + "ftpConnect(Ljava/net/Socket;" + SOCKET_ADDRESS;
    String passive = "openPassiveDataConnection(";
    return new Patch("sun/net/ftp/impl/FtpClient", FTP)
        .onEntry("doConnect(Ljava/net/InetSocketAddress;", control, "$0")
        .replaceCall(passive, "connect(" + SOCKET_ADDRESS + ")", data + ")V")
        .replaceCall(passive, "connect(" + SOCKET_ADDRESS + "I)", data + "I)V");
  }

  /** From JDK 26. It opens a QUIC connection only for a request that has no proxy. */
  private static Patch http3() {
    String proxy = "Ljava/net/InetSocketAddress;";
    String hook = HOOKS + "http3Proxy(" + proxy + "Ljava/lang/Object;)" + proxy;
    return new Patch("jdk/internal/net/http/Http3ClientImpl", "HttpClient")
        .afterCall("getConnectionFor(", "proxy()", hook, "$0");
  }

  private static Patch proxyClient(String className) {
    String hook = HOOKS + "isUnresolved(Ljava/net/InetSocketAddress;)Z";
    return new Patch(className, TITLE)
        .replaceCall("connect(" + SOCKET_ADDRESS + "I)", "isUnresolved()", hook);
  }
}
