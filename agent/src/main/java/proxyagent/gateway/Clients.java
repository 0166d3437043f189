package proxyagent.gateway;

import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Bounds what the gateway's clients can make this JVM hold. Any user of the machine can connect, so
 * those that are not being served make room for newer ones.
 */
final class Clients {
  static final int MAX_BUSY = 4096;
  private static final int MAX_IDLE = 2048;

  /** For all unfinished heads together. */
  private static final int MAX_HEAD_BYTES = 512 * 1024;

  private final Set<Client> busy = new HashSet<>();

  /** The longest idle first, each with the size of its unfinished head. */
  private final Map<Client, Integer> idle = new LinkedHashMap<>();

  /** Those that hold their bytes until their event loop gets to end them. */
  private final Map<Client, Integer> evicted = new HashMap<>();

  private int idleBytes;
  private int evictedBytes;

  /** Returns false if there is no room for its request. */
  synchronized boolean markBusy(Client client) {
    if (busy.size() >= MAX_BUSY && !busy.contains(client)) {
      return false;
    }
    remove(client);
    busy.add(client);
    return true;
  }

  /** Call it on the client's own turn: in a flood, it may be the one to go. */
  synchronized void markIdle(Client client, int bytes) {
    busy.remove(client);
    idleBytes += bytes - orZero(idle.put(client, bytes));
    if (bytes > 0 && evictedBytes > MAX_HEAD_BYTES) {
      evict(client);
    }
    while (idle.size() > MAX_IDLE) {
      evict(oldest(0));
    }
    while (idleBytes > MAX_HEAD_BYTES) {
      evict(oldest(1));
    }
  }

  synchronized void remove(Client client) {
    busy.remove(client);
    idleBytes -= orZero(idle.remove(client));
    evictedBytes -= orZero(evicted.remove(client));
  }

  private void evict(Client client) {
    int bytes = orZero(idle.get(client));
    remove(client);
    evicted.put(client, bytes);
    evictedBytes += bytes;
    client.evict();
  }

  private Client oldest(int leastBytes) {
    for (Map.Entry<Client, Integer> each : idle.entrySet()) {
      if (each.getValue() >= leastBytes) {
        return each.getKey();
      }
    }
    throw new IllegalStateException("the count of bytes is wrong");
  }

  private static int orZero(@Nullable Integer bytes) {
    return bytes == null ? 0 : bytes;
  }
}
