package proxyagent.instrument.jdk;

import java.proxyagent.TrustHooks;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Settings;
import proxyagent.instrument.weave.Patch;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;
import proxyagent.tls.DefaultTrust;

/**
 * Hooks the JDK's trust manager, which nearly every TLS client ends in, Netty's OpenSSL provider
 * too. The hooks act at each check, so they also reach managers that were made before an attach.
 */
public final class TrustPatches {
  private static final String TITLE = "cacert";
  private static final String HOOKS = "java/proxyagent/TrustHooks.";
  private static final String OBJECT = "Ljava/lang/Object;";
  private static final String FILTER = "(" + OBJECT + ")" + OBJECT;
  private static final String STORES = "sun/security/ssl/TrustStoreManager";
  private static final String CERTIFICATES = "[Ljava/security/cert/X509Certificate;";
  private static final String MANAGER = OBJECT + OBJECT + OBJECT;
  private static final String CHAIN = CERTIFICATES + "Ljava/lang/String;";
  private static final String CHECK = "checkServerTrusted(" + CHAIN;
  private static final String CHECK_HOOK = HOOKS + "checkServer(" + MANAGER + CHAIN;

  private TrustPatches() {}

  public static List<Patch> patches() {
    String[] manager = {"this", ".trustedCerts", ".pkixParams"};
    String[] check = {"this", ".trustedCerts", ".pkixParams", "$0", "$1"};
    String[] onConnection = {"this", ".trustedCerts", ".pkixParams", "$0", "$1", "$2"};
    Patch checks =
        new Patch("sun/security/ssl/X509TrustManagerImpl", TITLE)
            .shortcut(CHECK + ")", CHECK_HOOK + ")Z", check)
            .shortcut(CHECK + "Ljava/net/Socket;", CHECK_HOOK + OBJECT + ")Z", onConnection)
            .shortcut(CHECK + "Ljavax/net/ssl/SSLEngine;", CHECK_HOOK + OBJECT + ")Z", onConnection)
            .onReturn(
                "getAcceptedIssuers()",
                HOOKS + "acceptedIssuers(" + CERTIFICATES + MANAGER + ")" + CERTIFICATES,
                manager);
    Patch sessions =
        new Patch("sun/security/ssl/SSLSessionContextImpl", TITLE)
            .onReturn("get(Ljava/lang/String;I)", HOOKS + "resumable" + FILTER);
    if (Jdk.VERSION > 8 || Object.class.getResource("/" + STORES + ".class") != null) {
      return Immutable.list(
          new Patch(STORES, TITLE).onReturn("getTrustedCerts()", HOOKS + "defaultRoots" + FILTER),
          checks,
          sessions);
    }
    // Early updates of Java 8 load the default store anew for each manager.
    return Immutable.list(
        new Patch("sun/security/ssl/TrustManagerFactoryImpl", TITLE)
            .onReturn("getCacertsKeyStore(", HOOKS + "defaultStore" + FILTER),
        checks.onReturn(
            "<init>(Ljava/lang/String;Ljava/security/KeyStore;",
            HOOKS + "managerMade(" + OBJECT + OBJECT + ")V",
            "$1",
            ".trustedCerts"),
        sessions);
  }

  /** Puts the roots of these settings in force; null withdraws them. */
  public static void apply(@Nullable Settings settings) {
    TrustHooks.use(settings == null || !settings.addsRoots() ? null : new DefaultTrust(settings));
  }
}
