package proxyagent.tls;

import java.lang.ref.WeakReference;
import java.net.Socket;
import java.proxyagent.TrustHooks;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.WeakHashMap;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Settings;
import proxyagent.jvm.Privileged;
import proxyagent.log.Log;

/**
 * Checks a server against the roots of {@link RootSources} when a trust manager with the JVM's
 * default roots refuses it. Managers over the app's own store are left alone. The roots are first
 * read on a refusal, so those that add nothing cost nothing.
 */
public final class DefaultTrust implements TrustHooks.Handler {
  /** The collections that the JDK made from its default store, whichever that was at the time. */
  private static final List<WeakReference<Object>> defaults = new ArrayList<>();

  /** Set while this class calls the hooked methods itself. */
  private static final ThreadLocal<Boolean> inside = new ThreadLocal<>();

  private final Map<Object, Boolean> managers = Collections.synchronizedMap(new WeakHashMap<>());
  private final Settings settings;
  private volatile @Nullable AddedRoots added;

  public DefaultTrust(Settings settings) {
    this.settings = settings;
  }

  @Override
  public void defaultRoots(Object roots) {
    synchronized (defaults) {
      if (!isRecorded(roots)) {
        defaults.add(new WeakReference<>(roots));
      }
    }
  }

  @Override
  public boolean checkServer(
      Object manager,
      Object roots,
      X509Certificate[] chain,
      String authType,
      @Nullable Object connection)
      throws CertificateException {
    if (inside.get() != null) {
      return false;
    }
    inside.set(true);
    try {
      check((X509ExtendedTrustManager) manager, chain, authType, connection);
    } catch (CertificateException | RuntimeException refusal) {
      // An empty trust store refuses with a RuntimeException.
      if (!isDefault(manager, roots) || !addedRootsVouch(chain, authType, connection)) {
        throw refusal;
      }
    } finally {
      inside.remove();
    }
    return true;
  }

  /** Throws if an added root is the issuer but the chain has a flaw, as that is the real cause. */
  private boolean addedRootsVouch(
      X509Certificate[] chain, String authType, @Nullable Object connection)
      throws CertificateException {
    X509ExtendedTrustManager manager = added().manager();
    if (manager == null) {
      return false;
    }
    try {
      check(manager, chain, authType, connection);
      return true;
    } catch (CertificateException e) {
      if (Roots.isUnknownIssuer(e)) {
        return false;
      }
      throw e;
    }
  }

  /** With the connection, the manager also checks host name and algorithms as the app asked. */
  private static void check(
      X509ExtendedTrustManager manager,
      X509Certificate[] chain,
      String authType,
      @Nullable Object connection)
      throws CertificateException {
    if (connection instanceof SSLEngine) {
      manager.checkServerTrusted(chain, authType, (SSLEngine) connection);
    } else {
      manager.checkServerTrusted(chain, authType, (Socket) connection);
    }
  }

  /** OkHttp rebuilds chains from this list, and other code copies it to extend it. */
  @Override
  public X509Certificate[] acceptedIssuers(X509Certificate[] own, Object manager, Object roots) {
    if (inside.get() != null) {
      return own;
    }
    inside.set(true);
    try {
      return isDefault(manager, roots) ? added().after(own) : own;
    } finally {
      inside.remove();
    }
  }

  @Override
  public void beforeResuming() {
    AddedRoots used = added;
    if (used != null) {
      used.refresh();
    }
  }

  private synchronized AddedRoots added() {
    AddedRoots roots = added;
    if (roots == null) {
      roots = new AddedRoots(new RootSources(settings));
      added = roots;
    }
    return roots;
  }

  private boolean isDefault(Object manager, Object roots) {
    Boolean known = managers.get(manager);
    if (known == null) {
      known = isRecorded(roots) || matchesDefaultStore(roots);
      managers.put(manager, known);
    }
    return known;
  }

  private static boolean matchesDefaultStore(Object roots) {
    if (Privileged.isNeeded()) {
      return Privileged.call(() -> matchesDefaultStore(roots));
    }
    try {
      // The JDK shares one collection, so this also records that of a manager older than the hooks.
      List<X509Certificate> jvm = Roots.ofJvm();
      if (isRecorded(roots)) {
        return true;
      }
      // Gradle and others load the JDK's cacerts themselves. A copy of another store may be a pin.
      return System.getProperty("javax.net.ssl.trustStore") == null
          && !jvm.isEmpty()
          && new HashSet<Object>(jvm).equals(new HashSet<Object>((Collection<?>) roots));
    } catch (GeneralSecurityException | RuntimeException e) {
      Log.debug("the JVM's trust store is unreadable: {}", e.toString());
      return false;
    }
  }

  private static boolean isRecorded(Object roots) {
    synchronized (defaults) {
      boolean found = false;
      for (int i = defaults.size() - 1; i >= 0; i--) {
        found |= defaults.get(i).get() == roots;
        if (defaults.get(i).get() == null) {
          defaults.remove(i);
        }
      }
      return found;
    }
  }
}
