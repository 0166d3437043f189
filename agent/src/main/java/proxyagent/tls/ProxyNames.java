package proxyagent.tls;

import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import javax.net.ssl.SNIHostName;
import org.bouncycastle.asn1.x500.RDN;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x500.style.BCStyle;
import proxyagent.config.Hosts;

/** Checks the names that the JDK refuses whatever the certificate says, such as corp_proxy. */
final class ProxyNames {
  private static final Integer DNS_NAME = 2;

  private ProxyNames() {}

  static boolean isBeyondJdk(String host) {
    if (Hosts.parseAddress(host) != null) {
      return false;
    }
    try {
      return new SNIHostName(host).getAsciiName().isEmpty();
    } catch (IllegalArgumentException e) {
      return true;
    }
  }

  /** By RFC 6125: the common name counts only if there is no DNS name. */
  static void check(X509Certificate certificate, String host) throws CertificateException {
    List<String> names = new ArrayList<>();
    Collection<List<?>> alternatives = certificate.getSubjectAlternativeNames();
    if (alternatives != null) {
      alternatives.stream()
          .filter(name -> DNS_NAME.equals(name.get(0)))
          .forEach(name -> names.add(name.get(1).toString()));
    }
    if (names.isEmpty()) {
      RDN[] common =
          X500Name.getInstance(certificate.getSubjectX500Principal().getEncoded())
              .getRDNs(BCStyle.CN);
      if (common.length > 0 && !common[common.length - 1].isMultiValued()) {
        names.add(common[common.length - 1].getFirst().getValue().toString());
      }
    }
    if (names.stream().noneMatch(name -> matches(name, host))) {
      throw new CertificateException("no name in the certificate matches " + host);
    }
  }

  /** A star stands for the whole first label, under a domain of at least two. */
  private static boolean matches(String name, String host) {
    boolean wild = name.startsWith("*.") && name.indexOf('.', 2) > 0 && host.indexOf('.') > 0;
    String wanted = wild ? "*" + host.substring(host.indexOf('.')) : host;
    return name.chars().allMatch(c -> c < 128) && name.equalsIgnoreCase(wanted);
  }
}
