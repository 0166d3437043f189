package java.proxyagent;

import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.Collections;
import java.util.Map;
import java.util.WeakHashMap;
import javax.net.ssl.SSLSession;
import org.jspecify.annotations.Nullable;

/** Called by the JDK's TLS classes, to add the roots of {@code cacert} to the default ones. */
public final class TrustHooks {
  private static volatile @Nullable Handler handler;

  /** When roots were last taken away, in milliseconds. It outlives the handler. */
  private static volatile long withdrawnAt;

  /** Only early updates of Java 8 have any. */
  private static final Map<Object, Boolean> DEFAULT_STORES =
      Collections.synchronizedMap(new WeakHashMap<>());

  /** The agent's side. {@code roots} is the collection that a trust manager was made from. */
  public interface Handler {
    void defaultRoots(Object roots);

    /** True if the server is trusted; false to let the manager decide by itself. */
    boolean checkServer(
        Object manager,
        Object roots,
        X509Certificate[] chain,
        String authType,
        @Nullable Object connection)
        throws CertificateException;

    X509Certificate[] acceptedIssuers(X509Certificate[] own, Object manager, Object roots);

    void beforeResuming();
  }

  private TrustHooks() {}

  public static synchronized void use(@Nullable Handler next) {
    boolean replaced = handler != null;
    handler = next;
    if (replaced) {
      forgetSessions();
    }
  }

  /** A resumed session skips the trust manager, so those from before now are not resumed. */
  public static void forgetSessions() {
    withdrawnAt = System.currentTimeMillis();
  }

  public static Object defaultRoots(Object roots) {
    Handler current = handler;
    if (current != null) {
      current.defaultRoots(roots);
    }
    return roots;
  }

  public static @Nullable Object defaultStore(@Nullable Object store) {
    DEFAULT_STORES.put(store, true);
    return store;
  }

  public static void managerMade(@Nullable Object store, Object roots) {
    if (DEFAULT_STORES.containsKey(store)) {
      defaultRoots(roots);
    }
  }

  public static boolean checkServer(
      Object manager,
      Object roots,
      @Nullable Object pkixParameters,
      X509Certificate[] chain,
      String authType)
      throws CertificateException {
    return checkServer(manager, roots, pkixParameters, chain, authType, null);
  }

  /** A manager with PKIX parameters carries the app's own rules, and is left alone. */
  public static boolean checkServer(
      Object manager,
      Object roots,
      @Nullable Object pkixParameters,
      X509Certificate[] chain,
      String authType,
      @Nullable Object connection)
      throws CertificateException {
    Handler current = handler;
    return current != null
        && pkixParameters == null
        && current.checkServer(manager, roots, chain, authType, connection);
  }

  public static X509Certificate[] acceptedIssuers(
      X509Certificate[] own, Object manager, Object roots, @Nullable Object pkixParameters) {
    Handler current = handler;
    return current == null || pkixParameters != null
        ? own
        : current.acceptedIssuers(own, manager, roots);
  }

  /** Filters the session that a client is about to resume. */
  public static @Nullable Object resumable(@Nullable Object session) {
    if (session == null) {
      return null;
    }
    Handler current = handler;
    if (current != null) {
      current.beforeResuming();
    }
    return ((SSLSession) session).getCreationTime() > withdrawnAt ? session : null;
  }
}
