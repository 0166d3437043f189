package proxyagent.cli.common;

import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.Hosts;
import proxyagent.config.Urls;
import proxyagent.rules.Scheme;

/** The URL or {@code HOST:PORT} that a command is asked about. A login in it is dropped. */
public final class Address {
  public final @Nullable Scheme scheme;
  public final String host;
  public final int port;

  /** With the query, fit for a request line. */
  public final String path;

  public Address(@Nullable Scheme scheme, String host, int port, String path) {
    this.scheme = scheme;
    this.host = host;
    this.port = port;
    this.path = path;
  }

  /** Not java.net.URI, which finds no host in a name with an underscore or an umlaut. */
  private static final Pattern FORM =
      Pattern.compile(
          "(?:(?<scheme>[A-Za-z][-+.:\\w]*)://)?(?:[^/?#]*@)?"
              + "(?<host>\\[[^\\]]+]|[^:/?#]+)(?::(?<port>[0-9]+))?(?<path>[/?][^#]*)?(?:#.*)?");

  public static Address parse(String text) throws ConfigException {
    Matcher parts = FORM.matcher(text.trim());
    if (parts.matches()) {
      boolean ftp = "ftp".equalsIgnoreCase(parts.group("scheme"));
      Scheme scheme = ftp ? Scheme.FTP : Scheme.of(parts.group("scheme"));
      int port = scheme == null ? -1 : ftp ? 21 : scheme == Scheme.HTTP ? 80 : 443;
      port = parts.group("port") == null ? port : Hosts.parsePort(parts.group("port"));
      String path = parts.group("path") == null ? "/" : parts.group("path");
      try {
        if (port > 0) {
          return new Address(scheme, Hosts.toAscii(parts.group("host")), port, encode(path));
        }
      } catch (IllegalArgumentException e) {
        throw new ConfigException("the destination is not valid: " + e.getMessage(), e);
      }
    }
    throw new ConfigException(
        "the destination must be a URL or HOST:PORT, such as https://example.com/ or db:5432");
  }

  private static String encode(String path) {
    Matcher odd = Pattern.compile("[^!-~]+").matcher(path.startsWith("/") ? path : "/" + path);
    StringBuffer encoded = new StringBuffer();
    while (odd.find()) {
      odd.appendReplacement(encoded, Urls.encode(odd.group()).replace("+", "%20"));
    }
    return odd.appendTail(encoded).toString();
  }

  @Override
  public String toString() {
    return Hosts.authority(host, port);
  }
}
