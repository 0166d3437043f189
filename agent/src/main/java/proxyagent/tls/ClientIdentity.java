package proxyagent.tls;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.x509.Certificate;
import org.bouncycastle.crypto.params.AsymmetricKeyParameter;
import org.bouncycastle.crypto.params.ECPrivateKeyParameters;
import org.bouncycastle.crypto.params.ECPublicKeyParameters;
import org.bouncycastle.crypto.params.Ed25519PrivateKeyParameters;
import org.bouncycastle.crypto.params.Ed25519PublicKeyParameters;
import org.bouncycastle.crypto.params.RSAKeyParameters;
import org.bouncycastle.crypto.util.PrivateKeyFactory;
import org.bouncycastle.crypto.util.PublicKeyFactory;
import org.bouncycastle.util.Arrays;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.jvm.Immutable;

/** The client certificate for the proxy, with its key and the issuers that came with it. */
final class ClientIdentity {
  private final PrivateKeyInfo key;
  private final List<Certificate> chain;

  private ClientIdentity(PrivateKeyInfo key, List<Certificate> chain) {
    this.key = key;
    this.chain = chain;
  }

  /** Reads the files; with no key file, the key is in the certificate's. Uses no JCA provider. */
  static ClientIdentity read(String certPath, @Nullable String keyPath, @Nullable String password)
      throws ConfigException {
    try {
      Class.forName("java.util.logging.Logger", false, ClientIdentity.class.getClassLoader());
    } catch (ClassNotFoundException e) {
      throw new ConfigException(
          "proxy-cert: reading a key needs the module java.logging; add it to this runtime");
    }
    TlsFile certFile = new TlsFile(certPath, "proxy-cert");
    KeyFile withCertificates = new KeyFile(certFile, password);
    if (withCertificates.certificates().isEmpty()) {
      throw certFile.unexpected("a client certificate as PEM, DER or PKCS#12");
    }
    TlsFile keyFile = keyPath == null ? certFile : new TlsFile(keyPath, "proxy-key");
    KeyFile withKeys = keyPath == null ? withCertificates : new KeyFile(keyFile, password);
    if (withKeys.keys().isEmpty()) {
      throw keyFile.unexpected(
          keyPath == null
              ? "its private key too, there or in proxy-key"
              : "a private key as PEM, DER or PKCS#12");
    }
    try {
      List<Certificate> certificates =
          withCertificates.certificates().stream()
              .map(Certificate::getInstance)
              .collect(Collectors.toList());
      for (PrivateKeyInfo key : withKeys.keys()) {
        for (Certificate certificate : certificates) {
          if (fits(key, certificate)) {
            return new ClientIdentity(key, chainOf(certificate, certificates));
          }
        }
      }
    } catch (IOException | RuntimeException e) {
      throw certFile.error("or its key is damaged; export them again");
    }
    throw keyFile.error(
        "holds a key that belongs to no certificate in "
            + certPath
            + "; expected the RSA, EC or Ed25519 key that the certificate was made for");
  }

  private static boolean fits(PrivateKeyInfo key, Certificate certificate) throws IOException {
    AsymmetricKeyParameter secret = PrivateKeyFactory.createKey(key);
    AsymmetricKeyParameter known =
        PublicKeyFactory.createKey(certificate.getSubjectPublicKeyInfo());
    if (secret instanceof RSAKeyParameters && known instanceof RSAKeyParameters) {
      return ((RSAKeyParameters) secret)
          .getModulus()
          .equals(((RSAKeyParameters) known).getModulus());
    }
    if (secret instanceof ECPrivateKeyParameters && known instanceof ECPublicKeyParameters) {
      ECPrivateKeyParameters ec = (ECPrivateKeyParameters) secret;
      return ec.getParameters()
          .getG()
          .multiply(ec.getD())
          .equals(((ECPublicKeyParameters) known).getQ());
    }
    return secret instanceof Ed25519PrivateKeyParameters
        && known instanceof Ed25519PublicKeyParameters
        && Arrays.areEqual(
            ((Ed25519PrivateKeyParameters) secret).generatePublicKey().getEncoded(),
            ((Ed25519PublicKeyParameters) known).getEncoded());
  }

  /** TLS wants each certificate followed by its issuer; files have them in any order. */
  private static List<Certificate> chainOf(Certificate leaf, List<Certificate> all) {
    List<Certificate> chain = new ArrayList<>(Immutable.list(leaf));
    for (int i = 0; i < chain.size(); i++) {
      Certificate last = chain.get(i);
      all.stream()
          .filter(next -> next.getSubject().equals(last.getIssuer()) && !chain.contains(next))
          .findFirst()
          .ifPresent(chain::add);
    }
    return chain;
  }

  SingleKeyManager keyManager() throws GeneralSecurityException, IOException {
    X509Certificate[] parsed = new X509Certificate[chain.size()];
    for (int i = 0; i < parsed.length; i++) {
      parsed[i] = Certificates.parse(chain.get(i).getEncoded());
    }
    KeyFactory factory = KeyFactory.getInstance(parsed[0].getPublicKey().getAlgorithm());
    return new SingleKeyManager(
        factory.generatePrivate(new PKCS8EncodedKeySpec(key.getEncoded())), parsed);
  }
}
