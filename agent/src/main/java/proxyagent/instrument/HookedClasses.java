package proxyagent.instrument;

import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.Jdk;

/**
 * Tells the few classes that may need a patch from all others, without loading the patches. A class
 * that is not listed here is never patched.
 */
public final class HookedClasses {
  /** The first class that any use of the JDK's TLS loads. It has no patch, but starts a warm-up. */
  public static final String TLS = "sun/security/ssl/SSLContextImpl";

  private static final String JDK =
      TLS
          + " java/lang/ProcessBuilder java/net/InetAddress java/net/InetSocketAddress"
          + " java/net/Proxy java/net/ServerSocket java/net/DatagramSocket"
          + " java/net/NetMulticastSocket java/net/AbstractPlainSocketImpl java/net/SocksSocketImpl"
          + " java/net/HttpConnectSocketImpl sun/nio/ch/NioSocketImpl sun/nio/ch/SocketChannelImpl"
          + " sun/nio/ch/SocketAdaptor sun/nio/ch/SelectorImpl sun/nio/ch/SelectionKeyImpl"
          + " sun/nio/ch/ServerSocketChannelImpl sun/nio/ch/DatagramChannelImpl"
          + " sun/nio/ch/AsynchronousServerSocketChannelImpl"
          + " sun/nio/ch/UnixAsynchronousSocketChannelImpl"
          + " sun/nio/ch/WindowsAsynchronousSocketChannelImpl"
          + " sun/nio/ch/WindowsAsynchronousSocketChannelImpl$ConnectTask"
          + " sun/net/NetworkClient sun/net/www/http/KeepAliveKey sun/net/spi/DefaultProxySelector"
          + " sun/net/www/protocol/ftp/FtpURLConnection sun/net/ftp/impl/FtpClient"
          + " jdk/internal/net/http/HttpRequestImpl jdk/internal/net/http/PlainHttpConnection"
          + " jdk/internal/net/http/Http3ClientImpl sun/security/ssl/X509TrustManagerImpl"
          + " sun/security/ssl/SSLSessionContextImpl sun/security/ssl/TrustStoreManager"
          + " sun/security/ssl/TrustManagerFactoryImpl";

  /** How the names end; {@link LibraryPatches} looks closer. */
  private static final String LIBRARIES =
      "/AbstractEpollChannel$AbstractEpollUnsafe /AbstractKQueueChannel$AbstractKQueueUnsafe"
          + " /AbstractIoUringChannel$AbstractUringUnsafe /AbstractIOUringChannel$AbstractUringUnsafe"
          + " /EpollDatagramChannel /KQueueDatagramChannel /IoUringDatagramChannel"
          + " /IOUringDatagramChannel /DnsNameResolver /InetSocketAddressResolver"
          + " handler/proxy/ProxyHandler /UriEndpoint /SdkChannelPoolMap netty/ProxyConfiguration"
          + " okhttp3/Route okhttp3/Address /HttpRoute /HttpDestination /HttpClientDelegate"
          + " /RefreshingAddressResolver /HttpExt /NettyRequestSender proxy/ProxyServer"
          + " impl/EndpointKey http/impl/Origin net/ProxyOptions /ProxyEnvironmentSetting"
          + " kubernetes/client/utils/Utils amazonaws/ClientConfiguration client/DaemonClient"
          + " /EstablishBuildEnvironment runtime/CommandEnvironment downloader/ProxyHelper";

  private static final String JAVA_8 =
      Jdk.VERSION == 8 ? " java/nio/channels/spi/AbstractInterruptibleChannel" : "";

  /** By both forms of the name, since converting each loaded class's would take milliseconds. */
  private static final Set<String> JDK_NAMES = new HashSet<>(256);

  private static final Map<String, String> ENDS_BY_SIMPLE_NAME = new HashMap<>(128);

  static {
    String names = JDK + JAVA_8;
    Collections.addAll(JDK_NAMES, (names + " " + names.replace('/', '.')).split(" ", -1));
    for (String end : LIBRARIES.split(" ", -1)) {
      ENDS_BY_SIMPLE_NAME.put(end.substring(end.lastIndexOf('/') + 1), end);
    }
  }

  private HookedClasses() {}

  /** Runs for each class that the JVM loads. */
  public static boolean mayInclude(@Nullable ClassLoader loader, String name, byte[] classFile) {
    return JDK_NAMES.contains(name) || (loader != null && mayBeALibrarys(name, classFile));
  }

  public static boolean mayInclude(Class<?> loaded) {
    String name = loaded.getName();
    return JDK_NAMES.contains(name)
        || (loaded.getClassLoader() != null && mayBeALibrarys(name.replace('.', '/'), null));
  }

  private static boolean mayBeALibrarys(String name, byte @Nullable [] classFile) {
    int slash = name.lastIndexOf('/');
    String simple = name.substring(slash + 1);
    String end = ENDS_BY_SIMPLE_NAME.get(simple);
    return (end != null && name.endsWith(end)) || (slash >= 0 && readsUrls(simple, classFile));
  }

  /** Whether a class of any library is named like a client, and may ask a URL for its port. */
  static boolean readsUrls(String simpleName, byte @Nullable [] classFile) {
    if (!(simpleName.contains("Client") || simpleName.contains("WebSocket"))
        || simpleName.contains("Proxy")) {
      return false;
    } else if (classFile == null) {
      // To look into each loaded class would stop the app for too long. This one is Undertow's.
      return simpleName.equals("HttpClientProvider");
    }
    String text = new String(classFile, StandardCharsets.ISO_8859_1);
    return text.contains("java/net/UR") && text.contains("getPort");
  }
}
