package proxyagent.auth;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import proxyagent.system.Jna;

/**
 * The life of one {@link Sspi} context. Freeing one blocks as its other calls do, so those that are
 * left unfinished are freed by a later step of any context, on that step's thread.
 */
final class SignOnContext {
  /** An aborted request never drops its context, so idle ones expire. */
  private static final long LONGEST_IDLE_NANOS = TimeUnit.MINUTES.toNanos(5);

  /** Contexts that await a challenge. The thread that removes one owns it. */
  private static final Map<SignOnContext, Sspi> IDLE = new ConcurrentHashMap<>();

  private final String securityPackage;
  private final String service;
  private volatile long idleSince;
  private volatile boolean dropped;

  SignOnContext(String securityPackage, String service) {
    this.securityPackage = securityPackage;
    this.service = service;
  }

  /** Blocks. With no challenge it is the first step. */
  byte[] step(byte @Nullable [] challenge, byte @Nullable [] channelBinding) throws LoginFailure {
    loadJna();
    freeUnwanted();
    Sspi sspi = challenge == null ? new Sspi(securityPackage, service) : IDLE.remove(this);
    if (sspi == null) {
      throw new LoginFailure("the proxy's " + securityPackage + " challenge came too late");
    }
    boolean goesOn = false;
    try {
      byte[] message = sspi.step(challenge, channelBinding);
      goesOn = !sspi.isFinished();
      return message;
    } finally {
      if (goesOn) {
        idleSince = System.nanoTime();
        IDLE.put(this, sspi);
      } else {
        sspi.free();
      }
    }
  }

  boolean takesChallenge() {
    return IDLE.containsKey(this);
  }

  void drop() {
    dropped = true;
  }

  private static void freeUnwanted() {
    for (SignOnContext each : new ArrayList<>(IDLE.keySet())) {
      boolean unwanted = each.dropped || System.nanoTime() - each.idleSince > LONGEST_IDLE_NANOS;
      Sspi sspi = unwanted ? IDLE.remove(each) : null;
      if (sspi != null) {
        sspi.free();
      }
    }
  }

  private static void loadJna() throws LoginFailure {
    try {
      Jna.load();
    } catch (IOException e) {
      throw new LoginFailure("cannot log in as the Windows user: " + e.getMessage(), e);
    }
  }
}
