package proxyagent.config;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/** What one setting names: proxies to try in order, or the reason why it cannot be read. */
public final class ProxyList {
  private final String setting;
  private final List<ProxyUrl> proxies = new ArrayList<>();
  private boolean endsDirect;
  private @Nullable String error;

  /**
   * Parses {@code given}. No error quotes it, since a malformed URL does not show where its
   * password is.
   *
   * @param login from {@code proxy-user}
   * @param loginWins whether that replaces a login in the URL
   */
  ProxyList(Setting given, @Nullable LoginSource login, boolean loginWins) {
    setting = given.name;
    boolean isList = given.isOwn();
    try {
      for (String url : isList ? Setting.split(given.value, "") : Immutable.list(given.value)) {
        if (endsDirect) {
          throw new IllegalArgumentException("DIRECT must come last");
        } else if (isList && url.equalsIgnoreCase("DIRECT")) {
          endsDirect = true;
        } else if (!proxies.isEmpty() && url.indexOf('@') >= 0 && endOfScheme(url) < 0) {
          throw new IllegalArgumentException("a space in a password must be written %20");
        } else {
          proxies.add(parse(url, given, login, loginWins));
        }
      }
    } catch (IllegalArgumentException e) {
      proxies.clear();
      endsDirect = false;
      error =
          given.label()
              + " is malformed: "
              + e.getMessage()
              + "; expected "
              + (setting.endsWith("Host")
                  ? "a host name, and a number in the matching port property"
                  : "a URL such as http://user:password@proxy.example:3128");
    }
  }

  /** The option, variable or property that the list came from. */
  public String setting() {
    return setting;
  }

  public List<ProxyUrl> proxies() {
    return Immutable.copyOf(proxies);
  }

  /** Whether the word DIRECT follows the proxies. */
  public boolean endsDirect() {
    return endsDirect;
  }

  /** Why the setting is malformed, or null. */
  public @Nullable String error() {
    return error;
  }

  /** The list with each password hidden. */
  @Override
  public String toString() {
    return error != null ? "(malformed)" : join(true);
  }

  String withoutLogins() {
    return join(false);
  }

  private String join(boolean withUsers) {
    List<String> words = new ArrayList<>();
    for (ProxyUrl proxy : proxies) {
      Credentials login = withUsers ? proxy.credentials() : null;
      // A user without a password is a token.
      String shown = login == null ? "" : login.password().isEmpty() ? "***@" : login + "@";
      words.add(proxy.toString().replace("://", "://" + shown));
    }
    if (endsDirect) {
      words.add("DIRECT");
    }
    return String.join(" ", words);
  }

  private ProxyUrl parse(
      String url, Setting given, @Nullable LoginSource login, boolean loginWins) {
    int schemeEnd = endOfScheme(url);
    ProxyUrl.Kind kind = schemeEnd < 0 ? ProxyUrl.Kind.HTTP : kind(url.substring(0, schemeEnd));
    String rest = schemeEnd < 0 ? url : url.substring(schemeEnd + "://".length());
    if (schemeEnd < 0
        && (url.startsWith("http:/")
            || url.startsWith("https:/")
            || url.startsWith("http//")
            || url.startsWith("https//"))) {
      throw new IllegalArgumentException("the scheme must end in a colon and two slashes");
    }
    // People paste passwords as they are, so only the last @ can be trusted to end one.
    int at = rest.lastIndexOf('@');
    Credentials own = at < 0 ? null : credentials(rest.substring(0, at));
    String authority = withoutPath(rest.substring(at + 1));
    int colon = authority.lastIndexOf(':');
    boolean hasPort = colon > authority.lastIndexOf(']');
    String host = hasPort ? authority.substring(0, colon) : authority;
    int port = hasPort ? Hosts.parsePort(authority.substring(colon + 1)) : kind.defaultPort();
    if (host.isEmpty()) {
      throw new IllegalArgumentException("it names no host");
    } else if (!host.startsWith("[") && Hosts.parseAddress(authority) != null && hasPort) {
      throw new IllegalArgumentException(
          "an IPv6 address needs brackets, as in [2001:db8::1]:3128");
    } else if (port < 0) {
      throw new IllegalArgumentException("the port is not a number from 1 to 65535");
    }
    ProxyUrl proxy = new ProxyUrl(kind, host(host), port, null, setting);
    return proxy.with(
        login != null && (own == null || loginWins) ? login : LoginSource.of(own, given, proxy));
  }

  static int endOfScheme(String url) {
    int end = 0;
    while (end < url.length() && Hosts.isWordCharacter(url.charAt(end))) {
      end++;
    }
    return url.startsWith("://", end) ? end : -1;
  }

  private static ProxyUrl.Kind kind(String scheme) {
    if (scheme.equalsIgnoreCase("socks")) {
      return ProxyUrl.Kind.SOCKS5H;
    }
    for (ProxyUrl.Kind kind : ProxyUrl.Kind.values()) {
      if (kind.name().equalsIgnoreCase(scheme)) {
        return kind;
      }
    }
    throw new IllegalArgumentException(
        "the scheme is not one of http, https, socks5, socks5h, socks4, socks4a");
  }

  private static String withoutPath(String text) {
    int slash = text.indexOf('/');
    if (slash < 0) {
      return text;
    }
    String path = text.substring(slash).toLowerCase(Locale.ROOT);
    if (path.endsWith(".pac") || path.endsWith("wpad.dat")) {
      throw new IllegalArgumentException("it names a PAC file, which belongs in the option pac");
    } else if (path.indexOf(':') >= 0 || path.startsWith("//")) {
      // As in socks5//proxy:1080, which would otherwise name the host "socks5".
      throw new IllegalArgumentException("it has a misplaced slash");
    }
    return text.substring(0, slash);
  }

  private static String host(String text) {
    try {
      if (text.indexOf(':') < 0 || text.startsWith("[")) {
        String host = Hosts.toAscii(text).toLowerCase(Locale.ROOT);
        // A link-local proxy cannot be reached without its zone.
        int zone = text.indexOf('%');
        return zone < 0
            ? host
            : host
                + "%"
                + Hosts.toAscii(
                    text.substring(
                        zone + (text.startsWith("%25", zone) ? 3 : 1), text.length() - 1));
      }
    } catch (IllegalArgumentException e) {
      // Its message quotes a character, which may belong to a password.
    }
    throw new IllegalArgumentException("the host is not a valid name or address");
  }

  private static @Nullable Credentials credentials(String userInfo) {
    int colon = userInfo.indexOf(':');
    String user = decode(colon < 0 ? userInfo : userInfo.substring(0, colon));
    String password = colon < 0 ? "" : decode(userInfo.substring(colon + 1));
    return login(user, password);
  }

  /** Null if both parts are empty, which is curl's way to ask for Kerberos. */
  static @Nullable Credentials login(String user, String password) {
    String both = user + password;
    for (int i = 0; i < both.length(); i++) {
      if (both.charAt(i) < ' ' && (i < user.length() || both.charAt(i) != '\t')) {
        throw new IllegalArgumentException("the login holds a line break or control character");
      }
    }
    if (both.indexOf(Environment.GARBLED) >= 0) {
      throw new IllegalArgumentException(
          "the login was garbled, since it is not in this locale's encoding (give it as UTF-8, in a variable or the config file)");
    }
    // A doubled backslash is a habit from shells and properties files; no domain ends in one.
    return both.isEmpty() ? null : new Credentials(user.replace("\\\\", "\\"), password);
  }

  /** Percent-decodes. A lone {@code %} stays, as does text whose escapes are not valid UTF-8. */
  private static String decode(String text) {
    if (text.indexOf('%') < 0) {
      return text;
    }
    byte[] bytes = text.getBytes(UTF_8);
    int length = 0;
    for (int i = 0; i < bytes.length; i++) {
      int high = bytes[i] == '%' && i + 2 < bytes.length ? Character.digit(bytes[i + 1], 16) : -1;
      int low = high < 0 ? -1 : Character.digit(bytes[i + 2], 16);
      bytes[length++] = low < 0 ? bytes[i] : (byte) (high * 16 + low);
      i += low < 0 ? 0 : 2;
    }
    String decoded = new String(bytes, 0, length, UTF_8);
    return decoded.indexOf(0xFFFD) < 0 ? decoded : text;
  }
}
