package proxyagent.tls;

import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.bouncycastle.util.io.pem.PemObject;
import proxyagent.config.UserFile;
import proxyagent.jvm.Bytes;

/** Says what a wrong file holds, without quoting it: it may be a key or a password. */
final class Contents {
  private Contents() {}

  static String describe(List<PemObject> blocks, byte[] bytes) {
    if (!blocks.isEmpty()) {
      return blocks.stream()
          .map(block -> name(block.getType()))
          .distinct()
          .limit(3)
          .collect(Collectors.joining(" and "));
    }
    String magic = Bytes.hex(Arrays.copyOf(bytes, Math.min(4, bytes.length)));
    if (magic.equals("feedfeed") || magic.equals("cececece")) {
      return "a Java key store (keytool -list -rfc prints its certificates as PEM)";
    }
    if (magic.equals("504b0304") || magic.startsWith("1f8b")) {
      return "a compressed archive";
    }
    if (magic.startsWith("3082")) {
      return "DER data that is cut off or of another kind";
    }
    String text = UserFile.decode(bytes).trim().toLowerCase(Locale.ROOT);
    if (text.isEmpty()) {
      return "nothing";
    }
    if (text.startsWith("<!doctype html") || text.startsWith("<html")) {
      return "an HTML page (a download that failed?)";
    }
    boolean binary = text.chars().anyMatch(c -> c < '\t');
    return binary ? "binary data of an unknown kind" : "text with no BEGIN line";
  }

  private static String name(String label) {
    if (label.contains("SSH")) {
      return "an SSH key";
    }
    if (label.endsWith(Der.KEY)) {
      return "a private key";
    }
    if (label.endsWith("REQUEST")) {
      return "a certificate request";
    }
    if (label.endsWith(Der.CERTIFICATE)) {
      return "a certificate";
    }
    switch (label) {
      case Der.PKCS12:
        return "a PKCS#12 key store";
      case Der.PKCS7:
        return "PKCS#7 data";
      case "PUBLIC KEY":
      case "RSA PUBLIC KEY":
        return "a public key";
      case "X509 CRL":
        return "a revocation list";
      default:
        return "a " + label + " block";
    }
  }
}
