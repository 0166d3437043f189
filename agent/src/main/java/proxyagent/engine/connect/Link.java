package proxyagent.engine.connect;

import java.io.IOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;
import proxyagent.http.Reply;
import proxyagent.io.Wire;

/** A connection of the engine's, to a proxy or straight to the destination. */
public final class Link {
  public final Wire wire;

  /** Null for a direct connection. */
  public final @Nullable Upstream proxy;

  /** Whether it is the app's own socket. */
  public final boolean lent;

  /** Whether it takes absolute-form requests; if not, it leads to the destination. */
  public final boolean forwards;

  public final @Nullable InetAddress localAddress;
  private boolean loggedIn;
  private boolean replied;
  private boolean persistent;
  private long idleSince;
  private @Nullable Object lastUser;

  Link(Wire wire, @Nullable Upstream proxy, boolean lent, boolean forwards, Call call) {
    this.wire = wire;
    this.proxy = proxy;
    this.lent = lent;
    this.forwards = forwards;
    this.localAddress = call.localAddress;
  }

  /** Whether an idle connection is still open, with no stray byte on it. */
  public boolean isQuiet() {
    try {
      return wire.read(ByteBuffer.allocate(1)) == 0;
    } catch (IOException e) {
      return false;
    }
  }

  public void carried(Reply reply) {
    persistent = replied || reply.promisesKeepAlive();
    replied = true;
  }

  /** Whether it has been used or idle, so that a close by the proxy may be an idle timeout. */
  public boolean mayBeStale() {
    return replied || idleSince != 0;
  }

  /** Whether it is unused, or is a keep-alive connection that this socket used last. */
  public boolean isSafeFor(Object user) {
    return !replied || (persistent && lastUser == user);
  }

  boolean isLoggedIn() {
    return loggedIn;
  }

  void setLoggedIn(boolean value) {
    loggedIn = value;
  }

  /** Marks it idle. {@code user} is the socket whose request it carried, or null if none. */
  public void rest(@Nullable Object user) {
    idleSince = user != null || idleSince == 0 ? System.nanoTime() : idleSince;
    lastUser = user != null ? user : lastUser;
  }

  public long idleSince() {
    return idleSince;
  }
}
