package proxyagent.names;

import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Immutable;
import proxyagent.rules.Networks;

/**
 * Addresses that stand for names which only the proxy can resolve.
 *
 * <p>They are handed out in sequence, so one that leaves the bounded table is not given to another
 * name until 75 million more have been. Each also carries its name as its host name, so an address
 * object keeps its meaning for good. A name has two: an odd one that the app may see, and the next
 * for the JDK's HTTP clients, which show it to nobody.
 */
public final class Placeholders {
  public static final int CAPACITY = 8192;

  /** The upper part of 240.0.0.0/4, since some clusters use the lower part for real hosts. */
  private static final int FIRST = 0xf6000001;

  private static final int RANGE = 0xff000000 - FIRST - 1;

  private final Map<String, Entry> byName = new LinkedHashMap<>(16, 0.75f, true);
  private final Map<Integer, Entry> byNumber = new HashMap<>();
  private volatile long issued;

  /** The placeholder for a name; the same one as before, while the table remembers it. */
  public InetAddress of(String name) {
    return address(name, entry(name).number);
  }

  /** The name's second placeholder, for the JDK's HTTP clients, which hide it from the app. */
  public InetAddress unseen(String name) {
    return address(name, entry(name).number + 1);
  }

  public static boolean isUnseen(InetAddress placeholder) {
    return (placeholder.hashCode() & 1) == 0;
  }

  /** Notes a lookup of the name, which the caller is to finish. */
  public synchronized Lookup expect(String name, boolean byJdk) {
    Entry entry = entry(name);
    entry.lookup = new Lookup(entry.lookup, byJdk);
    return entry.lookup;
  }

  /** The name's latest lookup. */
  public synchronized @Nullable Lookup lookup(String name) {
    Entry entry = byName.get(name);
    return entry == null ? null : entry.lookup;
  }

  private synchronized Entry entry(String name) {
    Entry entry = byName.get(name);
    if (entry == null) {
      if (byName.size() == CAPACITY) {
        Entry eldest = byName.values().iterator().next();
        byName.remove(eldest.name);
        byNumber.remove(eldest.number);
      }
      long count = issued;
      entry = new Entry(name, FIRST + (int) (count % RANGE));
      issued = count + 2;
      byNumber.put(entry.number, entry);
      byName.put(name, entry);
    }
    return entry;
  }

  private static InetAddress address(String name, int number) {
    try {
      return InetAddress.getByAddress(name, ByteBuffer.allocate(4).putInt(number).array());
    } catch (UnknownHostException wrongLength) {
      throw new IllegalStateException(wrongLength);
    }
  }

  public boolean contains(@Nullable InetAddress address) {
    if (!(address instanceof Inet4Address)) {
      return false;
    }
    // The hash code of an IPv4 address is the address, and needs no copy.
    long offset = Integer.toUnsignedLong(address.hashCode() - FIRST);
    return offset < Math.min(issued, RANGE);
  }

  /** The name that a placeholder stands for. */
  public synchronized String nameOf(InetAddress placeholder) throws UnknownHostException {
    Entry entry = byNumber.get((placeholder.hashCode() - 1) | 1);
    // getHostName would start a reverse lookup if the address has no name.
    String text = placeholder.toString();
    String carried = text.substring(0, text.lastIndexOf('/'));
    if (!carried.isEmpty() && !carried.equals(placeholder.getHostAddress())) {
      byName.get(carried); // Counts as a use.
      return carried;
    }
    if (entry == null) {
      throw new UnknownHostException(
          "proxyagent: "
              + placeholder.getHostAddress()
              + " stood for a name that was looked up more than "
              + CAPACITY
              + " names ago; look the name up again");
    }
    byName.get(entry.name);
    return entry.name;
  }

  /** Resolves the name behind a placeholder, for traffic that no proxy will carry. May block. */
  public InetAddress resolveAgain(InetAddress placeholder) throws UnknownHostException {
    String name = nameOf(placeholder);
    Lookup lookup = lookup(name);
    List<InetAddress> found = lookup == null ? Immutable.list() : lookup.addresses();
    found = found.isEmpty() ? Immutable.list(Resolver.real(name)) : found;
    return (isUnseen(placeholder) ? found : onlyPublic(name, found)).get(0);
  }

  /** Keeps only public addresses: the app may have checked that its placeholder is not private. */
  public static List<InetAddress> onlyPublic(String name, List<InetAddress> found)
      throws UnknownHostException {
    List<InetAddress> allowed = new ArrayList<>();
    for (InetAddress address : found) {
      if (Networks.isPublic(address.getAddress())) {
        allowed.add(address);
      }
    }
    if (allowed.isEmpty()) {
      throw new UnknownHostException(
          "proxyagent: the app was given a placeholder for "
              + name
              + ", whose real address is local or private; add the name to no_proxy, so that it is"
              + " always resolved here");
    }
    return allowed;
  }

  private static final class Entry {
    final String name;
    final int number;
    @Nullable Lookup lookup;

    Entry(String name, int number) {
      this.name = name;
      this.number = number;
    }
  }
}
