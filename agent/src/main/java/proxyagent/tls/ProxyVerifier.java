package proxyagent.tls;

import java.net.Socket;
import java.security.cert.CertificateException;
import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.stream.Collectors;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedTrustManager;

/** Leaves the check of a proxy's certificate to the JDK, and puts a refusal into plain words. */
final class ProxyVerifier extends X509ExtendedTrustManager {
  private static final int DNS_NAME = 2;
  private static final int IP_ADDRESS = 7;

  private final X509ExtendedTrustManager jdk;

  /** A refusal whose message gives cause and fix. */
  static final class Refusal extends CertificateException {
    private static final long serialVersionUID = 1;

    Refusal(String message, CertificateException cause) {
      // Names in a certificate are the peer's text, and go into logs.
      super(message.replaceAll("\\p{Cntrl}", "?"), cause);
    }
  }

  ProxyVerifier(X509ExtendedTrustManager jdk) {
    this.jdk = jdk;
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
      throws CertificateException {
    try {
      // Conscrypt has its own word for the key exchange of TLS 1.3.
      jdk.checkServerTrusted(chain, authType.equals("GENERIC") ? "UNKNOWN" : authType, engine);
      if (ProxyNames.isBeyondJdk(engine.getPeerHost())) {
        ProxyNames.check(chain[0], engine.getPeerHost());
      }
    } catch (CertificateException e) {
      throw new Refusal("the proxy's certificate " + fault(chain, engine.getPeerHost(), e), e);
    }
  }

  private static String fault(X509Certificate[] chain, String host, CertificateException e)
      throws CertificateParsingException {
    Instant from = chain[0].getNotBefore().toInstant();
    Instant until = chain[0].getNotAfter().toInstant();
    if (until.isBefore(Instant.now())) {
      return "expired on "
          + until
          + "; ask its operator to renew it, or check this machine's clock";
    }
    if (from.isAfter(Instant.now())) {
      return "is not valid before " + from + "; check this machine's clock";
    }
    if (Roots.isUnknownIssuer(e)) {
      return "is not trusted (issued by "
          + chain[chain.length - 1].getIssuerX500Principal()
          + "); name its CA with proxy-cacert";
    }
    // The JDK's name check throws the plain class, and its path check a subclass.
    if (e.getClass() == CertificateException.class) {
      return "is for "
          + names(chain[0])
          + ", not for the name "
          + host
          + "; use a name that it has in the proxy's URL";
    }
    return "is not valid (" + e.getMessage() + "); check proxy-cacert, or ask the proxy's operator";
  }

  private static String names(X509Certificate certificate) throws CertificateParsingException {
    Collection<List<?>> names = certificate.getSubjectAlternativeNames();
    if (names == null) {
      return certificate.getSubjectX500Principal().toString();
    }
    return names.stream()
        .filter(name -> name.get(0).equals(DNS_NAME) || name.get(0).equals(IP_ADDRESS))
        .map(name -> name.get(1).toString())
        .limit(5)
        .collect(Collectors.joining(", "));
  }

  @Override
  public X509Certificate[] getAcceptedIssuers() {
    return jdk.getAcceptedIssuers();
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType, Socket socket)
      throws CertificateException {
    throw notForThis();
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    throw notForThis();
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
      throws CertificateException {
    throw notForThis();
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType, Socket socket)
      throws CertificateException {
    throw notForThis();
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    throw notForThis();
  }

  private static CertificateException notForThis() {
    return new CertificateException("only a proxy behind an SSLEngine is verified here");
  }
}
