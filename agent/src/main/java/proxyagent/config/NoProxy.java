package proxyagent.config;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;

/**
 * A {@code no_proxy} list. Entries are indexed, so that a match costs a few hash lookups per host
 * however long the list is. As in curl, a name is never resolved to compare it with an address.
 */
public final class NoProxy {
  private static final int ANY_PORT = 0;
  private static final int MAX_ENTRIES_QUOTED = 5;

  /** A rule's key, which {@link #find} describes, to the entry as the user wrote it. */
  private final Map<String, String> index = new LinkedHashMap<>();

  /** Patterns with a star, by the literal text that they end in, or else start with. */
  private final Map<String, List<String>> patterns = new HashMap<>();

  private final BitSet prefixLengths = new BitSet();
  private final List<String> unreadable = new ArrayList<>();
  private final String setting;
  private final boolean coversSubdomains;
  private final boolean reversed;
  private boolean hasPorts;

  /**
   * Parses a list.
   *
   * @param coversSubdomains whether a bare name does, as in curl; in Java's list it does not
   */
  NoProxy(String setting, String list, boolean coversSubdomains) {
    this(setting, list, coversSubdomains, false);
  }

  /** In a {@code reversed} list (KDE's ReversedException), only the listed hosts are proxied. */
  NoProxy(String setting, String list, boolean coversSubdomains, boolean reversed) {
    this.reversed = reversed;
    this.setting = setting;
    this.coversSubdomains = coversSubdomains;
    for (String text : Setting.split(list, ",;|")) {
      String entry = Setting.clean(text);
      if (entry.indexOf('@') >= 0) {
        // A proxy's URL has landed here by mistake, and a separator may have split its password.
        Collections.fill(unreadable, "***");
        unreadable.add(Urls.mask(entry));
      } else if (!entry.isEmpty() && !add(entry)) {
        unreadable.add(entry);
      }
    }
  }

  /** The option, variable or property that the list came from. */
  public String setting() {
    return setting;
  }

  /** The entry that covers this host and port, or null. Port 0 asks for one that covers all. */
  public @Nullable String match(String host, int port) {
    byte[] address = Hosts.parseAddress(host);
    String name = Hosts.canonical(host);
    String entry = find(name, address, "");
    return entry == null && hasPorts && port != ANY_PORT ? find(name, address, " " + port) : entry;
  }

  /** Why this host and port go direct, or null. Port 0 asks about all ports. */
  public @Nullable String whyDirect(String host, int port) {
    String entry = match(host, port);
    if (reversed) {
      return entry != null || (port == ANY_PORT && hasPorts) ? null : "it is not in " + setting;
    }
    return entry == null ? null : "it matches \"" + entry + "\" in " + setting;
  }

  /** One line about the entries that cannot be read, or null if there are none. */
  public @Nullable String warning() {
    if (unreadable.isEmpty()) {
      return null;
    }
    List<String> quoted = new ArrayList<>();
    for (String entry : unreadable.subList(0, Math.min(unreadable.size(), MAX_ENTRIES_QUOTED))) {
      quoted.add('"' + entry + '"');
    }
    int more = unreadable.size() - quoted.size();
    return setting
        + ": cannot read "
        + String.join(", ", quoted)
        + (more > 0 ? " and " + more + " more" : "")
        + "; the other entries apply. Write a name, .domain, address or address/bits";
  }

  /** The list without the entries that cannot be read. */
  public String readable() {
    return String.join(",", new LinkedHashSet<>(index.values()));
  }

  /** Keys are {@code *}, {@code name}, {@code .domain} or a network, and then the port if any. */
  private @Nullable String find(String name, byte @Nullable [] address, String port) {
    String entry = index.get("*" + port);
    if (address != null) {
      int bits = prefixLengths.previousSetBit(address.length * 8);
      for (; entry == null && bits >= 0; bits = prefixLengths.previousSetBit(bits - 1)) {
        entry = index.get(network(address, bits) + port);
      }
    } else {
      int dot = name.indexOf('.');
      entry = entry != null ? entry : index.get(name + port);
      entry = entry != null || dot >= 0 ? entry : index.get("<local>" + port);
      for (; entry == null && dot >= 0; dot = name.indexOf('.', dot + 1)) {
        entry = index.get(name.substring(dot) + port);
      }
    }
    for (int i = 0; entry == null && !patterns.isEmpty() && i <= name.length(); i++) {
      entry = findPattern("*" + name.substring(i), name, port);
      entry = entry != null ? entry : findPattern(name.substring(0, i) + "*", name, port);
    }
    return entry;
  }

  private @Nullable String findPattern(String anchor, String name, String port) {
    for (String pattern : patterns.getOrDefault(anchor + port, Immutable.list())) {
      if (fits(pattern, name)) {
        return index.get(pattern + port);
      }
    }
    return null;
  }

  private static boolean fits(String pattern, String name) {
    String[] parts = pattern.split("\\*", -1);
    String tail = parts[parts.length - 1];
    int position = name.startsWith(parts[0]) ? parts[0].length() : -1;
    for (int i = 1; position >= 0 && i < parts.length - 1; i++) {
      int found = name.indexOf(parts[i], position);
      position = found < 0 ? -1 : found + parts[i].length();
    }
    return position >= 0 && position <= name.length() - tail.length() && name.endsWith(tail);
  }

  private boolean add(String entry) {
    String host = entry;
    if (host.startsWith("http://") || host.startsWith("https://")) {
      host = host.substring(host.indexOf("://") + 3);
      host = host.endsWith("/") ? host.substring(0, host.length() - 1) : host;
    }
    String port = "";
    int colon = host.lastIndexOf(':');
    if (colon > 0 && (colon == host.indexOf(':') || host.charAt(colon - 1) == ']')) {
      int number = Hosts.parsePort(host.substring(colon + 1));
      if (number < 0) {
        return false;
      }
      hasPorts = true;
      port = " " + number;
      host = host.substring(0, colon);
    }
    if (host.equals("*") || host.equals("<local>")) {
      index.putIfAbsent(host + port, entry);
      return true;
    }
    String network = starsAsNetwork(host);
    return addNetwork(network, port, entry) || (network.equals(host) && addName(host, port, entry));
  }

  /** Turns {@code 10.*} and {@code 192.168.*.*} into networks, and leaves all else. */
  private static String starsAsNetwork(String host) {
    String start = host;
    while (start.endsWith(".*")) {
      start = start.substring(0, start.length() - 2);
    }
    int parts = start.length() == host.length() ? 4 : start.split("\\.", -1).length;
    boolean numeric = Hosts.parseNumber(start.replace(".", ""), 10, 9) >= 0;
    return parts >= 4 || !numeric
        ? host
        : start + ".0.0.0.0".substring(2 * parts) + "/" + parts * 8;
  }

  private boolean addNetwork(String text, String port, String entry) {
    int slash = text.indexOf('/');
    String literal = slash < 0 ? text : text.substring(0, slash);
    byte[] address = Hosts.parseAddress(literal);
    if (address == null) {
      return false;
    }
    int bits = address.length * 8;
    if (slash >= 0) {
      boolean mapped = address.length == 4 && literal.indexOf(':') >= 0;
      bits = Hosts.parseNumber(text.substring(slash + 1), 10, 3) - (mapped ? 96 : 0);
    }
    if (bits < 0 || bits > address.length * 8) {
      return false;
    }
    prefixLengths.set(bits);
    index.putIfAbsent(network(address, bits) + port, entry);
    return true;
  }

  /** The slash keeps these keys apart from names. */
  private static String network(byte[] address, int bits) {
    StringBuilder key = new StringBuilder().append(address.length).append('/').append(bits);
    for (int i = 0; i * 8 < bits; i++) {
      key.append('/').append((address[i] & 0xFF) >> Math.max(0, i * 8 + 8 - bits));
    }
    return key.toString();
  }

  private boolean addName(String host, String port, String entry) {
    boolean onlySubdomains = host.startsWith("*.") && host.indexOf('*', 1) < 0;
    boolean dotted = host.startsWith(".");
    String name = Hosts.canonical(host.substring(onlySubdomains ? 2 : dotted ? 1 : 0));
    if (!isNameOrPattern(name)) {
      return false;
    }
    int star = name.indexOf('*');
    if (star >= 0) {
      String tail = name.substring(name.lastIndexOf('*'));
      String anchor = (tail.length() > 1 ? tail : name.substring(0, star + 1)) + port;
      List<String> alike = patterns.getOrDefault(anchor, new ArrayList<>());
      alike.add(name);
      patterns.put(anchor, alike);
    } else if (onlySubdomains || dotted || coversSubdomains) {
      index.putIfAbsent("." + name + port, entry);
    }
    if (!onlySubdomains) {
      index.putIfAbsent(name + port, entry);
    }
    return true;
  }

  /** Digits and dots alone are a broken address, such as 10.0.0, and would never match. */
  private static boolean isNameOrPattern(String name) {
    boolean numeric = true;
    for (int i = 0; i < name.length(); i++) {
      char c = name.charAt(i);
      if (!Hosts.isWordCharacter(c) && c != '.' && c != '*') {
        return false;
      }
      numeric &= c == '.' || (c >= '0' && c <= '9');
    }
    return !numeric && !name.startsWith(".") && !name.contains("..");
  }
}
