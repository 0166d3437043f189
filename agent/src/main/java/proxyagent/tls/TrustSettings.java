package proxyagent.tls;

import java.io.IOException;
import java.util.Arrays;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.ASN1TaggedObject;
import org.bouncycastle.asn1.x509.KeyPurposeId;

/** What OpenSSL writes after the certificate in a TRUSTED CERTIFICATE block: its X509_CERT_AUX. */
final class TrustSettings {
  private TrustSettings() {}

  /** False if they reject servers, list only other uses, or cannot be read. */
  static boolean allowServers(byte[] der) {
    try {
      for (ASN1Encodable part : Der.sequence(der)) {
        if (part instanceof ASN1Sequence && !namesServers((ASN1Sequence) part)) {
          return false;
        } else if (part instanceof ASN1TaggedObject) {
          ASN1TaggedObject tagged = (ASN1TaggedObject) part;
          if (tagged.getTagNo() == 0 && namesServers(ASN1Sequence.getInstance(tagged, false))) {
            return false;
          }
        }
      }
      return true;
    } catch (IOException | RuntimeException e) {
      return false;
    }
  }

  private static boolean namesServers(ASN1Sequence uses) {
    return Arrays.stream(uses.toArray())
        .map(KeyPurposeId::getInstance)
        .anyMatch(
            use ->
                use.equals(KeyPurposeId.id_kp_serverAuth)
                    || use.equals(KeyPurposeId.anyExtendedKeyUsage));
  }
}
