package proxyagent.tls;

import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import org.bouncycastle.util.io.pem.PemObject;
import proxyagent.config.UserFile;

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
    String magic = HexFormat.of().formatHex(bytes, 0, Math.min(4, bytes.length));
    if (magic.equals("feedfeed") || magic.equals("cececece")) {
      return "a Java key store (keytool -list -rfc prints its certificates as PEM)";
    }
    if (magic.equals("504b0304") || magic.startsWith("1f8b")) {
      return "a compressed archive";
    }
    if (magic.startsWith("3082")) {
      return "DER data that is cut off or of another kind";
    }
    String text = UserFile.decode(bytes).strip().toLowerCase(Locale.ROOT);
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
    return switch (label) {
      case Der.PKCS12 -> "a PKCS#12 key store";
      case Der.PKCS7 -> "PKCS#7 data";
      case "PUBLIC KEY", "RSA PUBLIC KEY" -> "a public key";
      case "X509 CRL" -> "a revocation list";
      default -> "a " + label + " block";
    };
  }
}
