package proxyagent.config;

import java.net.IDN;
import java.util.Arrays;
import java.util.Locale;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Bytes;

/** Host names, address literals and ports as text. Nothing here looks a name up. */
public final class Hosts {
  private static final int MAX_NAME_LENGTH = 255;
  private static final int MAX_LABEL_LENGTH = 63;

  private Hosts() {}

  /**
   * The bytes of an address literal, or null for anything else. IPv6 may have brackets and a zone.
   * An IPv4-mapped address gives four bytes, as in {@code InetAddress}.
   */
  public static byte @Nullable [] parseAddress(String host) {
    return host.indexOf(':') < 0 ? parseIpv4(host) : parseIpv6(bareIpv6(host));
  }

  /** {@code host:port}, with brackets round an IPv6 address. */
  public static String authority(String host, int port) {
    boolean bare = host.indexOf(':') >= 0 && !host.startsWith("[");
    return (bare ? "[" + host + "]" : host) + ":" + port;
  }

  /**
   * The host as it goes in a request line: an international name in punycode, an IPv6 address
   * without brackets or zone.
   *
   * @throws IllegalArgumentException if it holds a space, a line break or the like
   */
  public static String toAscii(String host) {
    if (host.indexOf(':') >= 0 && parseAddress(host) != null) {
      return bareIpv6(host);
    }
    String ascii = isAscii(host) ? host : IDN.toASCII(host, IDN.ALLOW_UNASSIGNED);
    if (ascii.isEmpty() || ascii.length() > MAX_NAME_LENGTH) {
      throw new IllegalArgumentException("a host name must have 1 to 255 characters");
    }
    for (int i = 0; i < ascii.length(); i++) {
      char c = ascii.charAt(i);
      if (!isWordCharacter(c) && c != '.') {
        throw new IllegalArgumentException(
            "a host name cannot hold "
                + (c > ' ' && c < 127 ? "'" + c + "'" : "blanks or line breaks"));
      }
    }
    return ascii;
  }

  /** The form in which names are compared: lower case, punycode, no final dot. */
  public static String canonical(String host) {
    String name = host;
    if (!isAscii(name)) {
      try {
        name = IDN.toASCII(name, IDN.ALLOW_UNASSIGNED);
      } catch (IllegalArgumentException e) {
        // It then equals no valid name, and is refused where it would enter a request.
      }
    }
    return (name.endsWith(".") ? name.substring(0, name.length() - 1) : name)
        .toLowerCase(Locale.ROOT);
  }

  /**
   * Whether a {@link #canonical} name is one that DNS could hold (RFC 1123 §2.1), with underscores
   * allowed. One that ends in a number is a mistyped address, as the URL standard has it.
   */
  public static boolean isName(String name) {
    int start = 0;
    for (int i = 0; i < name.length(); i++) {
      char c = name.charAt(i);
      if (c == '.' ? i == start : !isWordCharacter(c) || i - start >= MAX_LABEL_LENGTH) {
        return false;
      }
      start = c == '.' ? i + 1 : start;
    }
    boolean hex = name.startsWith("0x", start);
    int end = hex ? start + 2 : start;
    while (end < name.length() && Character.digit(name.charAt(end), hex ? 16 : 10) >= 0) {
      end++;
    }
    return end < name.length() && name.length() <= MAX_NAME_LENGTH - 2 && name.charAt(0) != '-';
  }

  /** A port from 1 to 65535, or -1. */
  public static int parsePort(String text) {
    int port = parseNumber(text, 10, 5);
    return port >= 1 && port <= 65535 ? port : -1;
  }

  /** A number of one to {@code maxDigits} ASCII digits with no sign, or -1. */
  static int parseNumber(String text, int radix, int maxDigits) {
    if (text.isEmpty() || text.length() > maxDigits) {
      return -1;
    }
    int number = 0;
    for (int i = 0; i < text.length(); i++) {
      int digit = text.charAt(i) < 128 ? Character.digit(text.charAt(i), radix) : -1;
      if (digit < 0) {
        return -1;
      }
      number = number * radix + digit;
    }
    return number;
  }

  static boolean isWordCharacter(char c) {
    return (c >= 'a' && c <= 'z')
        || (c >= 'A' && c <= 'Z')
        || (c >= '0' && c <= '9')
        || c == '-'
        || c == '_';
  }

  static boolean isAscii(String text) {
    for (int i = 0; i < text.length(); i++) {
      if (text.charAt(i) >= 128) {
        return false;
      }
    }
    return true;
  }

  private static String bareIpv6(String host) {
    String bare =
        host.startsWith("[") && host.endsWith("]") ? host.substring(1, host.length() - 1) : host;
    int zone = bare.indexOf('%');
    return zone < 0 ? bare : bare.substring(0, zone);
  }

  private static byte @Nullable [] parseIpv4(String text) {
    byte[] address = new byte[4];
    int start = 0;
    for (int i = 0; i < 4; i++) {
      int end = i < 3 ? text.indexOf('.', start) : text.length();
      int part = end < 0 ? -1 : parseNumber(text.substring(start, end), 10, 3);
      if (part < 0 || part > 255) {
        return null;
      }
      address[i] = (byte) part;
      start = end + 1;
    }
    return address;
  }

  private static byte @Nullable [] parseIpv6(String text) {
    int gap = text.indexOf("::");
    byte[] head = parseGroups(gap < 0 ? text : text.substring(0, gap), gap < 0);
    byte[] tail = parseGroups(gap < 0 ? "" : text.substring(gap + 2), true);
    if (head == null
        || tail == null
        || (gap < 0 ? head.length != 16 : head.length + tail.length > 14)) {
      return null;
    }
    byte[] address = Arrays.copyOf(head, 16);
    System.arraycopy(tail, 0, address, 16 - tail.length, tail.length);
    byte[] mapped = {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, -1};
    return Bytes.startAlike(address, mapped, 12) ? Arrays.copyOfRange(address, 12, 16) : address;
  }

  private static byte @Nullable [] parseGroups(String text, boolean mayEndInIpv4) {
    String[] groups = text.isEmpty() ? new String[0] : text.split(":", -1);
    byte[] bytes = new byte[groups.length * 2];
    for (int i = 0; i < groups.length; i++) {
      byte[] ipv4 = mayEndInIpv4 && i == groups.length - 1 ? parseIpv4(groups[i]) : null;
      if (ipv4 != null) {
        bytes = Arrays.copyOf(bytes, bytes.length + 2);
        System.arraycopy(ipv4, 0, bytes, 2 * i, 4);
      } else {
        int group = parseNumber(groups[i], 16, 4);
        if (group < 0) {
          return null;
        }
        bytes[2 * i] = (byte) (group >> 8);
        bytes[2 * i + 1] = (byte) group;
      }
    }
    return bytes;
  }
}
