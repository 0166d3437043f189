package proxyagent.engine.connect;

import java.nio.channels.SocketChannel;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ProxyUrl;

/** The connection that checked an intercepted proxy is up, kept for the app's first request. */
public final class OpenConnection {
  private final ProxyUrl peer;
  private @Nullable Link link;

  public OpenConnection(Link link) {
    this.link = link;
    this.peer = Objects.requireNonNull(link.proxy).url;
  }

  @Nullable SocketChannel takeIfTo(ProxyUrl proxy) {
    Link open = link;
    if (open == null || !peer.isAt(proxy.host(), proxy.port()) || !open.isQuiet()) {
      return null;
    }
    link = null;
    return open.wire.channel;
  }

  public void closeIfUnused() {
    if (link != null) {
      link.wire.close();
    }
    link = null;
  }
}
