package proxyagent.names;

import java.util.Arrays;
import java.util.BitSet;
import java.util.concurrent.atomic.AtomicLongArray;
import proxyagent.config.Hosts;

/**
 * A compact map from host and port to a small number. An app may queue a whole crawl before its
 * first connect, so an entry is 8 bytes: a 46-bit hash of host and port, and the value. The table
 * grows to 4 MiB, and keeps at least the latest 196,608 entries.
 */
public final class PlaceTable {
  private static final int VALUE_BITS = 18;
  private static final long VALUE_MASK = (1 << VALUE_BITS) - 1;
  private static final int MAX_SLOTS = 1 << 18;

  private final BitSet ports = new BitSet(0);
  private volatile AtomicLongArray newer = new AtomicLongArray(16);
  private volatile AtomicLongArray older = new AtomicLongArray(1);
  private volatile int size;
  private volatile boolean hasDropped;

  public boolean isEmpty() {
    return size == 0;
  }

  /** Returns 0 if the host and port have no value. */
  public int get(String host, int port) {
    if (isEmpty()) {
      return 0;
    }
    long key = key(host, port);
    int value = find(newer, key);
    return value != 0 ? value : find(older, key);
  }

  /** The value is positive, and has at most 18 bits. */
  public void put(String host, int port, int value) {
    long key = key(host, port);
    if (find(newer, key) != value) {
      add(key | value, port);
    }
  }

  /** Whether an entry with this port may have been evicted. */
  public boolean mayHaveDropped(int port) {
    return hasDropped && hasHeld(port);
  }

  private synchronized boolean hasHeld(int port) {
    return ports.get(port);
  }

  private synchronized void add(long entry, int port) {
    AtomicLongArray slots = newer;
    int count = size;
    if (count >= slots.length() / 4 * 3 && slots.length() == MAX_SLOTS) {
      slots = new AtomicLongArray(MAX_SLOTS);
      count = 0;
      hasDropped = older.length() > 1;
      older = newer;
    } else if (count >= slots.length() / 4 * 3) {
      slots = new AtomicLongArray(2 * slots.length());
      for (int i = 0; i < newer.length(); i++) {
        long old = newer.get(i);
        if (old != 0) {
          slots.set(slot(slots, old), old);
        }
      }
    }
    size = slots.getAndSet(slot(slots, entry), entry) == 0 ? count + 1 : count;
    newer = slots;
    ports.set(port & 0xFFFF);
  }

  private static int find(AtomicLongArray slots, long key) {
    long entry = slots.get(slot(slots, key));
    // Another thread may just have filled a slot that was free.
    return (entry ^ key) >>> VALUE_BITS == 0 ? (int) (entry & VALUE_MASK) : 0;
  }

  /** The slot that has this key, or else the free one for it. */
  private static int slot(AtomicLongArray slots, long key) {
    int mask = slots.length() - 1;
    for (int i = (int) (key >>> VALUE_BITS) & mask; ; i = (i + 1) & mask) {
      long entry = slots.get(i);
      if (entry == 0 || (entry ^ key) >>> VALUE_BITS == 0) {
        return i;
      }
    }
  }

  /** The hash ignores letter case, a final dot, and how an IPv6 literal is written. */
  public static long key(String host, int port) {
    byte[] address = host.indexOf(':') < 0 ? null : Hosts.parseAddress(host);
    String name = address != null ? Arrays.toString(address) : Hosts.canonical(host);
    long hash = port + 1L;
    for (int i = 0; i < name.length(); i++) {
      hash = (Long.rotateLeft(hash, 29) ^ name.charAt(i)) * 0x9E3779B97F4A7C15L;
    }
    return (hash ^ (hash >>> 32)) * 0x9E3779B97F4A7C15L & ~VALUE_MASK;
  }
}
