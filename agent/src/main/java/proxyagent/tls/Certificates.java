package proxyagent.tls;

import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.ASN1Set;
import org.bouncycastle.asn1.pkcs.ContentInfo;
import org.bouncycastle.asn1.pkcs.SignedData;
import org.bouncycastle.util.io.pem.PemObject;
import proxyagent.config.ConfigException;
import proxyagent.jvm.Immutable;
import proxyagent.log.Log;

/**
 * Finds the certificates in a file or folder. They stay DER until they are used, since the JDK's
 * parser starts the security providers and the system logger, which start-up must leave to the app.
 */
final class Certificates {
  static final int MAX_FILES = 2000;

  private static final String EXPECTED = "CA certificates as PEM, DER or PKCS#7";

  final List<byte[]> all = new ArrayList<>();

  /** Those of {@link #all} whose trust settings rule out servers. */
  final List<byte[]> rejected = new ArrayList<>();

  private Certificates() {}

  /** The certificates of a CA file or folder; at least one. */
  static Certificates readRoots(String path, String option) throws ConfigException {
    File place = new File(path);
    if (!place.isDirectory()) {
      return readFile(path, option);
    }
    return readFolder(path, filesIn(place), option);
  }

  /** The certificates in these files of a folder; at least one. */
  static Certificates readFolder(String path, List<File> files, String option)
      throws ConfigException {
    if (files.size() > MAX_FILES) {
      throw new ConfigException(
          option
              + ": the folder "
              + path
              + " holds more than "
              + MAX_FILES
              + " files; name a"
              + " folder with only CA certificates in it");
    }
    Certificates roots = new Certificates();
    for (File file : files) {
      try {
        Certificates more = readFile(file.getPath(), option);
        roots.all.addAll(more.all);
        roots.rejected.addAll(more.rejected);
      } catch (ConfigException e) {
        // Such folders also hold notes, keys and revocation lists.
        Log.debug("skipped: {}", e.getMessage());
      }
    }
    if (roots.all.isEmpty()) {
      throw new ConfigException(
          option
              + ": the folder "
              + path
              + " holds no certificate; expected files with "
              + EXPECTED);
    }
    return roots;
  }

  /** The files directly in a folder, in a fixed order. */
  static List<File> filesIn(File folder) {
    File[] files = folder.listFiles(File::isFile);
    return files == null
        ? Immutable.list()
        : Arrays.stream(files).sorted().collect(Collectors.toList());
  }

  private static Certificates readFile(String path, String option) throws ConfigException {
    TlsFile file = new TlsFile(path, option);
    Certificates found = read(file);
    if (found.all.isEmpty()) {
      throw file.unexpected(EXPECTED);
    }
    // One bad entry must not cost the user the rest of a bundle.
    if (!file.damage().isEmpty()) {
      String line = file.error("holds " + file.damage().get(0) + "; the rest is used").getMessage();
      Log.warnOnce("damaged " + path, "{}", line);
    }
    return found;
  }

  /** The certificates that a file holds in the clear. */
  static List<byte[]> in(TlsFile file) throws ConfigException {
    return read(file).all;
  }

  private static Certificates read(TlsFile file) throws ConfigException {
    Certificates found = new Certificates();
    for (PemObject block : file.blocks()) {
      String label = block.getType();
      byte[] content = block.getContent();
      if (label.startsWith("PKCS7") || label.startsWith("PKCS #7") || label.equals("CMS")) {
        addPkcs7(content, found.all, file);
      } else if (label.endsWith(Der.CERTIFICATE)) {
        addCertificates(content, found, file);
        if (label.startsWith("TRUSTED ")) {
          found.noteTrustSettings(content);
        }
      }
    }
    return found;
  }

  private static void addCertificates(byte[] content, Certificates found, TlsFile file)
      throws ConfigException {
    int length = Der.sequenceLength(content);
    if (length < 6) {
      throw file.error("holds a damaged certificate; export it again");
    }
    // Windows labels PKCS#7 as CERTIFICATE; it starts with an object identifier.
    int first = content[1] < 0 ? 2 + (content[1] & 0x7f) : 2;
    if (content[first] == 0x06) {
      addPkcs7(content, found.all, file);
      return;
    }
    found.all.add(Arrays.copyOf(content, length));
    // What follows is OpenSSL's trust settings, or more DER files joined with cat.
    byte[] rest = Arrays.copyOfRange(content, length, content.length);
    while (rest.length > 0 && isCertificate(rest)) {
      length = Der.sequenceLength(rest);
      found.all.add(Arrays.copyOf(rest, length));
      rest = Arrays.copyOfRange(rest, length, rest.length);
    }
  }

  private void noteTrustSettings(byte[] content) {
    int length = Der.sequenceLength(content);
    if (length < content.length
        && !TrustSettings.allowServers(Arrays.copyOfRange(content, length, content.length))) {
      rejected.add(Arrays.copyOf(content, length));
    }
  }

  private static boolean isCertificate(byte[] bytes) {
    PemObject block = Der.identify(bytes);
    return block != null && block.getType().equals(Der.CERTIFICATE);
  }

  private static void addPkcs7(byte[] content, List<byte[]> found, TlsFile file)
      throws ConfigException {
    try {
      ContentInfo info = ContentInfo.getInstance(Der.sequence(content));
      ASN1Set certificates = SignedData.getInstance(info.getContent()).getCertificates();
      if (certificates != null) {
        for (ASN1Encodable certificate : certificates) {
          if (certificate instanceof ASN1Sequence) {
            ASN1Sequence sequence = (ASN1Sequence) certificate;
            found.add(sequence.getEncoded());
          }
        }
      }
    } catch (IOException | RuntimeException e) {
      throw file.error("holds PKCS#7 data that is damaged or no certificate list; export it again");
    }
  }

  static X509Certificate parse(byte[] der) throws CertificateException {
    CertificateFactory factory = CertificateFactory.getInstance("X.509");
    return (X509Certificate) factory.generateCertificate(new ByteArrayInputStream(der));
  }
}
