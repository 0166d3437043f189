package proxyagent.instrument.jdk;

import java.proxyagent.TrustHooks;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.instrument.weave.Patch;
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
    return Immutable.list(
        new Patch("sun/security/ssl/TrustStoreManager", TITLE)
            .onReturn("getTrustedCerts()", HOOKS + "defaultRoots(" + OBJECT + ")" + OBJECT),
        new Patch("sun/security/ssl/X509TrustManagerImpl", TITLE)
            .shortcut(CHECK + ")", CHECK_HOOK + ")Z", check)
            .shortcut(CHECK + "Ljava/net/Socket;", CHECK_HOOK + OBJECT + ")Z", onConnection)
            .shortcut(CHECK + "Ljavax/net/ssl/SSLEngine;", CHECK_HOOK + OBJECT + ")Z", onConnection)
            .onReturn(
                "getAcceptedIssuers()",
                HOOKS + "acceptedIssuers(" + CERTIFICATES + MANAGER + ")" + CERTIFICATES,
                manager),
        new Patch("sun/security/ssl/SSLSessionContextImpl", TITLE)
            .onReturn("get(Ljava/lang/String;I)", HOOKS + "resumable(" + OBJECT + ")" + OBJECT));
  }

  /** Puts the roots of these settings in force; null, or no {@code cacert}, withdraws them. */
  public static void apply(@Nullable Settings settings) {
    TrustHooks.use(
        settings == null || settings.get(Option.CACERT) == null
            ? null
            : new DefaultTrust(settings));
  }
}
