package proxyagent.rules;

import java.net.InetAddress;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;

/** Where the app wants to connect, with all that is known about it. */
public final class Destination {
  private final String host;
  private final int port;
  private final @Nullable InetAddress address;
  private final @Nullable Scheme scheme;

  public Destination(
      String host, int port, @Nullable InetAddress address, @Nullable Scheme scheme) {
    boolean brackets = host.startsWith("[") && host.endsWith("]");
    this.host = brackets ? host.substring(1, host.length() - 1) : host;
    this.port = port;
    this.address = address;
    this.scheme = scheme;
  }

  /** The name that the app used, or else an address literal without brackets. */
  public String host() {
    return host;
  }

  public int port() {
    return port;
  }

  /** The real address, or null if the name does not resolve here. */
  public @Nullable InetAddress address() {
    return address;
  }

  public @Nullable Scheme scheme() {
    return scheme;
  }

  @Override
  public String toString() {
    return Hosts.authority(host, port);
  }
}
