package proxyagent.jdk;

import java.io.IOException;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;

/** Unix-domain sockets. No method here may be called unless they {@link #EXIST}. */
public final class UnixSockets {
  public static final boolean EXIST = Jdk.VERSION >= 17;

  private UnixSockets() {}

  public static SocketChannel connect(Path path) throws IOException {
    return Modern.connect(path);
  }

  public static ServerSocketChannel listen(Path path) throws IOException {
    return Modern.listen(path);
  }

  /** A class of its own, since an older JVM cannot verify it. */
  private static final class Modern {
    static SocketChannel connect(Path path) throws IOException {
      return SocketChannel.open(UnixDomainSocketAddress.of(path));
    }

    static ServerSocketChannel listen(Path path) throws IOException {
      ServerSocketChannel server = ServerSocketChannel.open(StandardProtocolFamily.UNIX);
      try {
        return server.bind(UnixDomainSocketAddress.of(path));
      } catch (IOException e) {
        server.close();
        throw e;
      }
    }
  }
}
