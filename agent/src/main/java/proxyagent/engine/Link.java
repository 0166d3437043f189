package proxyagent.engine;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import org.jspecify.annotations.Nullable;

/** A connection of the engine's, to a proxy or straight to the destination. */
final class Link {
  final Wire wire;

  /** Null for a direct connection. */
  final @Nullable Upstream proxy;

  /** Whether it is the app's own socket. */
  final boolean lent;

  final @Nullable InetAddress localAddress;
  @Nullable X509Certificate certificate;

  /** Whether it takes absolute-form requests; if not, it leads to the destination. */
  boolean forwards;

  boolean loggedIn;
  int replies;

  /** Whether the proxy has said or shown that it keeps this connection open between requests. */
  boolean persistent;

  long idleSince;
  @Nullable Object lastUser;

  Link(Wire wire, @Nullable Upstream proxy, boolean lent, @Nullable InetAddress localAddress) {
    this.wire = wire;
    this.proxy = proxy;
    this.lent = lent;
    this.localAddress = localAddress;
  }

  /** Whether an idle connection is still open, with no stray byte on it. */
  boolean isQuiet() {
    try {
      return wire.read(ByteBuffer.allocate(1)) == 0;
    } catch (IOException e) {
      return false;
    }
  }
}
