package proxyagent.tls;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.KeyStoreException;
import java.security.Security;
import java.security.cert.CertPathBuilderException;
import java.security.cert.CertPathValidatorException;
import java.security.cert.CertificateException;
import java.security.cert.PKIXReason;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.Collection;
import java.util.List;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;

/** Sets of trusted certificates, and the JDK's trust manager for them. */
public final class Roots {
  /** Asked for by name where it exists, whatever provider the app has put in front. */
  static final String JSSE = "SunJSSE";

  private Roots() {}

  /** What an app under these settings trusts by default, for use where no hook is installed. */
  public static X509ExtendedTrustManager ofApp(Settings settings) throws GeneralSecurityException {
    return ofJvmAndAdded(settings).manager();
  }

  /** An unreadable source adds nothing, since the other may be enough. */
  static TrustList ofJvmAndAdded(Settings settings) {
    TrustList roots = new TrustList();
    try {
      roots.trust(ofJvm());
    } catch (GeneralSecurityException e) {
      Log.debug("the JVM's trust store is unreadable: {}", e.toString());
    }
    roots.add(new RootSources(settings).read());
    return roots;
  }

  /** The certificates of a CA file or folder; at least one. */
  static TrustList read(String path, String option) throws ConfigException {
    return parse(Certificates.readRoots(path, option), path, option);
  }

  static TrustList parse(Certificates found, String path, String option) throws ConfigException {
    TrustList roots = new TrustList();
    String fault = null;
    for (byte[] der : found.all) {
      try {
        X509Certificate certificate = Certificates.parse(der);
        if (found.rejected.stream().anyMatch(rejected -> Arrays.equals(rejected, der))) {
          roots.reject(certificate);
        } else {
          roots.trust(Immutable.list(certificate));
        }
      } catch (CertificateException e) {
        fault = option + ": " + path + " holds a certificate that Java cannot read (" + e + ")";
      }
    }
    if (fault != null && roots.roots().isEmpty()) {
      throw new ConfigException(fault + "; export it again");
    } else if (fault != null) {
      Log.warnOnce("damaged " + path, "{}; the rest is used", fault);
    } else if (roots.roots().isEmpty()) {
      Log.warnOnce(
          "rejected " + path,
          "{}: {} adds no root, since the trust settings in it rule out serverAuth",
          option,
          path);
    }
    return roots;
  }

  /** The JVM's own roots: {@code javax.net.ssl.trustStore}, or else its {@code cacerts}. */
  static List<X509Certificate> ofJvm() throws GeneralSecurityException {
    return Immutable.list(manager(null).getAcceptedIssuers());
  }

  static KeyStore store(Collection<X509Certificate> roots) throws GeneralSecurityException {
    KeyStore store = KeyStore.getInstance("PKCS12");
    try {
      store.load(null, null);
    } catch (IOException e) {
      throw new KeyStoreException(e);
    }
    for (X509Certificate root : roots) {
      store.setCertificateEntry(Integer.toString(store.size()), root);
    }
    return store;
  }

  static TrustManagerFactory factory() throws GeneralSecurityException {
    return Security.getProvider(JSSE) == null
        ? TrustManagerFactory.getInstance("PKIX")
        : TrustManagerFactory.getInstance("PKIX", JSSE);
  }

  static X509ExtendedTrustManager manager(@Nullable KeyStore store)
      throws GeneralSecurityException {
    TrustManagerFactory factory = factory();
    factory.init(store);
    return (X509ExtendedTrustManager) factory.getTrustManagers()[0];
  }

  /** Whether a check failed because no root vouches for the chain, and not for a flaw in it. */
  public static boolean isUnknownIssuer(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof CertPathBuilderException
          || (cause instanceof CertPathValidatorException
              && ((CertPathValidatorException) cause).getReason() == PKIXReason.NO_TRUST_ANCHOR)) {
        return true;
      }
    }
    return false;
  }
}
