package proxyagent.it.harness;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.KeyStore;
import java.security.SecureRandom;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.stream.Stream;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509ExtensionUtils;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.bouncycastle.util.IPAddress;

/** A certificate authority that lives as long as the test run. */
public final class TestCa {
  private static final TestCa SHARED = new TestCa("proxyagent test CA");
  private static final Identity SERVER = SHARED.issue(serverNames());

  private final X500Principal name;
  private final KeyPair keys;
  private final Identity root;

  public TestCa(String commonName) {
    this(commonName, "EC");
  }

  /** The algorithm is {@code EC} or {@code RSA}. */
  public TestCa(String commonName, String algorithm) {
    name = new X500Principal("CN=" + commonName);
    keys = newKeys(algorithm);
    root = new Identity(sign(name, keys, inAMonth(), List.of()), keys.getPrivate());
  }

  /** The CA behind {@link #server}. */
  public static TestCa shared() {
    return SHARED;
  }

  /** The default certificate of origins and TLS proxies, for every name and address in use. */
  public static Identity server() {
    return SERVER;
  }

  /** The CA's own certificate and key, for a proxy that inspects TLS. */
  public Identity root() {
    return root;
  }

  /** Its certificate, as a PEM file. */
  public Path pem() {
    return root.certificatePem();
  }

  /** A JKS file with its certificate, readable with no password. */
  public Path trustStore() {
    try {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      roots().store(bytes, "changeit".toCharArray());
      return Scratch.file("roots.jks", bytes.toByteArray());
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException(e);
    }
  }

  public KeyStore roots() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    store.setCertificateEntry("ca", root.certificate());
    return store;
  }

  /** A certificate for a server or a client, with these names and addresses. */
  public Identity issue(String... names) {
    return issue("EC", inAMonth(), names);
  }

  public Identity issue(String algorithm, Instant expiry, String... names) {
    KeyPair subjectKeys = newKeys(algorithm);
    X500Principal subject = new X500Principal("CN=" + names[0]);
    return new Identity(
        sign(subject, subjectKeys, expiry, List.of(names)), subjectKeys.getPrivate());
  }

  /** With no names, the certificate is a CA's. */
  private X509Certificate sign(
      X500Principal subject, KeyPair subjectKeys, Instant expiry, List<String> names) {
    X509v3CertificateBuilder builder =
        new JcaX509v3CertificateBuilder(
            name,
            new BigInteger(63, new SecureRandom()),
            Date.from(expiry.minus(Duration.ofDays(60))),
            Date.from(expiry),
            subject,
            subjectKeys.getPublic());
    try {
      JcaX509ExtensionUtils ids = new JcaX509ExtensionUtils();
      builder
          .addExtension(Extension.basicConstraints, true, new BasicConstraints(names.isEmpty()))
          .addExtension(
              Extension.subjectKeyIdentifier,
              false,
              ids.createSubjectKeyIdentifier(subjectKeys.getPublic()))
          .addExtension(
              Extension.authorityKeyIdentifier,
              false,
              ids.createAuthorityKeyIdentifier(keys.getPublic()));
      if (names.isEmpty()) {
        int usage = KeyUsage.keyCertSign | KeyUsage.cRLSign | KeyUsage.digitalSignature;
        builder.addExtension(Extension.keyUsage, true, new KeyUsage(usage));
      } else {
        GeneralName[] all = names.stream().map(TestCa::generalName).toArray(GeneralName[]::new);
        builder.addExtension(Extension.subjectAlternativeName, false, new GeneralNames(all));
      }
      boolean rsa = keys.getPublic().getAlgorithm().equals("RSA");
      JcaContentSignerBuilder signer =
          new JcaContentSignerBuilder(rsa ? "SHA256withRSA" : "SHA256withECDSA");
      return new JcaX509CertificateConverter()
          .getCertificate(builder.build(signer.build(keys.getPrivate())));
    } catch (GeneralSecurityException | IOException | OperatorCreationException e) {
      throw new IllegalStateException(e);
    }
  }

  private static GeneralName generalName(String name) {
    return new GeneralName(
        IPAddress.isValid(name) ? GeneralName.iPAddress : GeneralName.dNSName, name);
  }

  private static KeyPair newKeys(String algorithm) {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance(algorithm);
      generator.initialize(algorithm.equals("RSA") ? 2048 : 256);
      return generator.generateKeyPair();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  private static Instant inAMonth() {
    return Instant.now().plus(Duration.ofDays(30));
  }

  private static String[] serverNames() {
    Stream<String> others = Stream.of("localhost", "127.0.0.1", "::1", Network.V4, Network.V6);
    return Stream.concat(Network.NAMES.stream(), others).toArray(String[]::new);
  }
}
