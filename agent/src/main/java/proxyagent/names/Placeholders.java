package proxyagent.names;

import java.net.Inet4Address;
import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Addresses that stand for names which only the proxy can resolve.
 *
 * <p>They are handed out in sequence, so one that leaves the bounded table is not given to another
 * name until 150 million more have been. Each also carries its name as its host name, so an address
 * object keeps its meaning for good.
 */
public final class Placeholders {
  public static final int CAPACITY = 8192;

  /** The upper part of 240.0.0.0/4, since some clusters use the lower part for real hosts. */
  private static final int FIRST = 0xf6000001;

  private static final int RANGE = 0xff000000 - FIRST;
  private static final long REAL_ADDRESS_NANOS = 30_000_000_000L;

  private final Map<String, Entry> byName = new LinkedHashMap<>(16, 0.75f, true);
  private final Map<Integer, Entry> byNumber = new HashMap<>();
  private volatile long issued;

  /** The placeholder for a name; the same one as before, while the table remembers it. */
  public synchronized InetAddress of(String name) throws UnknownHostException {
    Entry entry = byName.get(name);
    if (entry == null) {
      if (byName.size() == CAPACITY) {
        Entry eldest = byName.values().iterator().next();
        byName.remove(eldest.name);
        byNumber.remove(eldest.number);
      }
      long count = issued;
      entry = new Entry(name, FIRST + (int) (count % RANGE));
      issued = count + 1;
      byName.put(name, entry);
      byNumber.put(entry.number, entry);
    }
    return InetAddress.getByAddress(name, ByteBuffer.allocate(4).putInt(entry.number).array());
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
    Entry entry = byNumber.get(placeholder.hashCode());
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

  /** Records that a name has a real address after all. */
  synchronized void resolved(String name, InetAddress address) {
    Entry entry = byName.get(name);
    if (entry != null) {
      entry.real = address;
      entry.realSince = System.nanoTime();
    }
  }

  /** The real address that was lately found for a name that has a placeholder. */
  public synchronized @Nullable InetAddress realAddress(String name) {
    Entry entry = byName.get(name);
    boolean fresh = entry != null && System.nanoTime() - entry.realSince < REAL_ADDRESS_NANOS;
    return entry != null && fresh ? entry.real : null;
  }

  /** Resolves the name behind a placeholder, for traffic that no proxy will carry. May block. */
  public InetAddress resolveAgain(InetAddress placeholder) throws UnknownHostException {
    String name = nameOf(placeholder);
    InetAddress real = realAddress(name);
    if (real == null) {
      real = Resolver.real(name)[0];
      resolved(name, real);
    }
    return real;
  }

  private static final class Entry {
    final String name;
    final int number;
    @Nullable InetAddress real;
    long realSince;

    Entry(String name, int number) {
      this.name = name;
      this.number = number;
    }
  }
}
