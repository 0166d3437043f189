package proxyagent.auth;

import java.security.SecureRandom;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import org.jspecify.annotations.Nullable;
import proxyagent.jvm.Bytes;

/**
 * The nonces that one proxy has given out. Each is lent to one request at a time: requests that
 * shared one would arrive with their counts out of order, which a proxy takes for a replay.
 */
final class DigestNonces {
  private static final int MAX_NONCES = 256;

  /** The client nonce is fixed, since proxies differ on which one a -sess key is made from. */
  static final class Nonce {
    final DigestChallenge challenge;
    final String clientNonce;
    final AtomicInteger count;

    Nonce(DigestChallenge challenge, String clientNonce, AtomicInteger count) {
      this.challenge = challenge;
      this.clientNonce = clientNonce;
      this.count = count;
    }
  }

  private final SecureRandom random = new SecureRandom();
  private final Map<String, Nonce> known = new LinkedHashMap<>();
  private final Deque<Nonce> idle = new ArrayDeque<>();

  /** A proxy may give the same nonce twice; its count then goes on. */
  synchronized Nonce from(DigestChallenge challenge) {
    Nonce old = known.get(challenge.nonce());
    if (old != null) {
      idle.removeIf(nonce -> nonce.challenge.nonce().equals(challenge.nonce()));
      return new Nonce(challenge, old.clientNonce, old.count);
    }
    if (known.size() >= MAX_NONCES) {
      known.remove(known.keySet().iterator().next());
    }
    byte[] bytes = new byte[16];
    random.nextBytes(bytes);
    Nonce nonce = new Nonce(challenge, Bytes.hex(bytes), new AtomicInteger());
    known.put(challenge.nonce(), nonce);
    return nonce;
  }

  synchronized @Nullable Nonce borrow() {
    return idle.pollLast();
  }

  synchronized void giveBack(Nonce nonce) {
    if (idle.size() >= MAX_NONCES) {
      idle.removeFirst();
    }
    idle.addLast(nonce);
  }
}
