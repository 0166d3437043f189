package proxyagent.config;

import java.util.Arrays;
import java.util.Locale;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A proxy: its protocol, address and login. */
public final class ProxyUrl {
  /** The protocol, named as the URL's scheme. */
  public enum Kind {
    HTTP,
    HTTPS,
    SOCKS5,
    SOCKS5H,
    SOCKS4,
    SOCKS4A;

    public int defaultPort() {
      return this == HTTP ? 80 : this == HTTPS ? 443 : 1080;
    }
  }

  private final Kind kind;
  private final String host;
  private final int port;
  private final @Nullable LoginSource login;
  private final String setting;

  public ProxyUrl(
      Kind kind, String host, int port, @Nullable Credentials credentials, String setting) {
    this(
        kind,
        host,
        port,
        setting,
        credentials == null ? null : new LoginSource(credentials, setting));
  }

  private ProxyUrl(Kind kind, String host, int port, String setting, @Nullable LoginSource login) {
    this.kind = kind;
    this.host = host;
    this.port = port;
    this.login = login;
    this.setting = setting;
  }

  public Kind kind() {
    return kind;
  }

  /** A name or an address, without brackets. */
  public String host() {
    return host;
  }

  public int port() {
    return port;
  }

  /** The same proxy with another login. */
  public ProxyUrl with(@Nullable LoginSource other) {
    return new ProxyUrl(kind, host, port, setting, other);
  }

  /** Where its login comes from: the URL, or an option. Null if it has none. */
  public @Nullable LoginSource login() {
    return login;
  }

  /** The login as it is now. Also null while a command has yet to give it. */
  public @Nullable Credentials credentials() {
    return login == null ? null : login.latest();
  }

  /** The setting that named this proxy, such as {@code https_proxy}, for messages. */
  public String setting() {
    return setting;
  }

  public boolean isSocks() {
    return kind != Kind.HTTP && kind != Kind.HTTPS;
  }

  /** Whether it has this host and port. No DNS lookup is made. */
  public boolean isAt(String otherHost, int otherPort) {
    if (port != otherPort) {
      return false;
    }
    byte[] address = Hosts.parseAddress(host);
    return address != null
        ? Arrays.equals(address, Hosts.parseAddress(otherHost))
        : Hosts.canonical(host).equals(Hosts.canonical(otherHost));
  }

  @Override
  public boolean equals(@Nullable Object other) {
    if (!(other instanceof ProxyUrl)) {
      return false;
    }
    ProxyUrl that = (ProxyUrl) other;
    return kind == that.kind
        && port == that.port
        && host.equals(that.host)
        && Objects.equals(login, that.login);
  }

  @Override
  public int hashCode() {
    return host.hashCode() * 31 + port;
  }

  /** The URL without its login. */
  @Override
  public String toString() {
    return kind.name().toLowerCase(Locale.ROOT) + "://" + Hosts.authority(host, port);
  }
}
