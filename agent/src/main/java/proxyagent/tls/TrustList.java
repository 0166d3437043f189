package proxyagent.tls;

import java.security.GeneralSecurityException;
import java.security.cert.CertPathValidatorException;
import java.security.cert.Certificate;
import java.security.cert.PKIXBuilderParameters;
import java.security.cert.PKIXCertPathChecker;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Set;
import javax.net.ssl.CertPathTrustManagerParameters;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;

/** Certificates that may vouch for a server, and those that a file says must not. */
final class TrustList {
  private final Set<X509Certificate> trusted = new LinkedHashSet<>();
  private final Set<X509Certificate> rejected = new HashSet<>();

  void trust(Collection<X509Certificate> certificates) {
    trusted.addAll(certificates);
    trusted.removeAll(rejected);
  }

  void reject(X509Certificate certificate) {
    rejected.add(certificate);
    trusted.remove(certificate);
  }

  void add(TrustList other) {
    other.rejected.forEach(this::reject);
    trust(other.trusted);
  }

  Set<X509Certificate> roots() {
    return Collections.unmodifiableSet(trusted);
  }

  /** Whether this trusts all that {@code other} does. */
  boolean covers(TrustList other) {
    return trusted.containsAll(other.trusted) && other.rejected.containsAll(rejected);
  }

  X509ExtendedTrustManager manager() throws GeneralSecurityException {
    if (rejected.isEmpty() || trusted.isEmpty()) {
      return Roots.manager(Roots.store(trusted));
    }
    // A rejected CA may also stand between a trusted root and the server.
    PKIXBuilderParameters rules = new PKIXBuilderParameters(Roots.store(trusted), null);
    rules.setRevocationEnabled(false);
    rules.addCertPathChecker(new Rejections());
    TrustManagerFactory factory = Roots.factory();
    factory.init(new CertPathTrustManagerParameters(rules));
    return (X509ExtendedTrustManager) factory.getTrustManagers()[0];
  }

  private final class Rejections extends PKIXCertPathChecker {
    @Override
    public void init(boolean forward) {}

    @Override
    public boolean isForwardCheckingSupported() {
      return true;
    }

    @Override
    public Set<String> getSupportedExtensions() {
      return Collections.emptySet();
    }

    @Override
    public void check(Certificate certificate, Collection<String> unresolved)
        throws CertPathValidatorException {
      X509Certificate link = (X509Certificate) certificate;
      if (rejected.contains(link)) {
        throw new CertPathValidatorException(
            "a TRUSTED CERTIFICATE block rejects " + link.getSubjectX500Principal());
      }
    }
  }
}
