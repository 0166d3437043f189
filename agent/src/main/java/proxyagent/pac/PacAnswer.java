package proxyagent.pac;

import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Hosts;
import proxyagent.config.LoginSource;
import proxyagent.config.ProxyUrl;
import proxyagent.config.ProxyUrl.Kind;
import proxyagent.jvm.Immutable;
import proxyagent.rules.Hop;

/**
 * Reads an answer such as {@code PROXY a:3128; DIRECT}. One unreadable entry fails the whole
 * answer: skipping it, as browsers do, would send a mistyped "PROXY ...; DIRECT" direct.
 */
final class PacAnswer {
  static final int MAX_LENGTH = 8192;

  private static final Pattern ENTRY =
      Pattern.compile(
          "(\\w+)[ \\t]+(?:\\[([0-9A-Fa-f:.]+)]|([\\p{L}\\p{N}._-]+))(?::([0-9]{1,5}))?");

  private PacAnswer() {}

  static List<Hop> parse(String answer, @Nullable LoginSource login) throws PacFailure {
    if (answer.length() > MAX_LENGTH) {
      throw new PacFailure("gave an answer of more than " + MAX_LENGTH + " characters");
    }
    List<Hop> hops = new ArrayList<>();
    for (String part : answer.split(";", -1)) {
      String entry = part.trim();
      if (entry.equalsIgnoreCase("DIRECT")) {
        hops.add(Hop.DIRECT);
      } else if (!entry.isEmpty()) {
        hops.add(new Hop(proxy(entry, login)));
      }
    }
    if (hops.isEmpty()) {
      throw unreadable(answer);
    }
    return Immutable.copyOf(hops);
  }

  private static ProxyUrl proxy(String entry, @Nullable LoginSource login) throws PacFailure {
    Matcher parts = ENTRY.matcher(entry);
    if (!parts.matches()) {
      throw unreadable(entry);
    }
    Kind kind = kind(parts.group(1), entry);
    int port = parts.group(4) == null ? kind.defaultPort() : Integer.parseInt(parts.group(4));
    String literal = parts.group(2);
    if (port < 1 || port > 65535 || (literal != null && Hosts.parseAddress(literal) == null)) {
      throw unreadable(entry);
    }
    try {
      String host = literal != null ? literal : Hosts.toAscii(parts.group(3));
      return new ProxyUrl(kind, host.toLowerCase(Locale.ROOT), port, null, "pac").with(login);
    } catch (IllegalArgumentException e) {
      throw unreadable(entry);
    }
  }

  private static PacFailure unreadable(String entry) {
    // Someone may have written a login into the answer.
    String shown = PacFailure.excerpt(entry.replaceFirst("(?s)^(\\w+\\s)?.*@", "$1***@"));
    return new PacFailure(
        "answered \""
            + shown
            + "\", where DIRECT, or PROXY, HTTPS, SOCKS or SOCKS5 with host:port, was expected");
  }

  private static Kind kind(String word, String entry) throws PacFailure {
    switch (word.toUpperCase(Locale.ROOT)) {
      case "PROXY":
      case "HTTP":
        return Kind.HTTP;
      case "HTTPS":
        return Kind.HTTPS;
      case "SOCKS":
      case "SOCKS5":
        return Kind.SOCKS5H;
      case "SOCKS4":
        return Kind.SOCKS4;
      case "SOCKS4A":
        return Kind.SOCKS4A;
      default:
        throw unreadable(entry);
    }
  }
}
