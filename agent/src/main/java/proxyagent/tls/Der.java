package proxyagent.tls;

import java.io.IOException;
import org.bouncycastle.asn1.ASN1BitString;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1InputStream;
import org.bouncycastle.asn1.ASN1Integer;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.x509.Certificate;
import org.bouncycastle.util.io.pem.PemObject;
import org.jspecify.annotations.Nullable;

/** Tells the binary formats apart by their shape, since file extensions mean little. */
final class Der {
  static final String CERTIFICATE = "CERTIFICATE";
  static final String PKCS7 = "PKCS7";
  static final String PKCS12 = "PKCS12";
  static final String KEY = "PRIVATE KEY";
  static final String ENCRYPTED_KEY = "ENCRYPTED PRIVATE KEY";
  static final String RSA_KEY = "RSA PRIVATE KEY";
  static final String EC_KEY = "EC PRIVATE KEY";

  private static final int SEQUENCE = 0x30;

  private Der() {}

  /** The bytes under their PEM label, or null if they are in none of the formats. */
  static @Nullable PemObject identify(byte[] bytes) {
    if (sequenceLength(bytes) < 0) {
      return null;
    }
    try {
      String label = label(sequence(bytes));
      return label == null ? null : new PemObject(label, bytes);
    } catch (IOException | RuntimeException e) {
      return null;
    }
  }

  /** The sequence at the start of the bytes. */
  static ASN1Sequence sequence(byte[] bytes) throws IOException {
    try (ASN1InputStream in = new ASN1InputStream(bytes)) {
      return ASN1Sequence.getInstance(in.readObject());
    }
  }

  /** The size of the sequence at the start of the bytes, or -1 if there is no whole one. */
  static int sequenceLength(byte[] bytes) {
    if (bytes.length < 2 || bytes[0] != SEQUENCE) {
      return -1;
    }
    int first = bytes[1] & 0xff;
    if (first == 0x80) {
      return bytes.length; // BER's indefinite length, which some tools write for PKCS#7 and #12
    }
    int digits = first < 0x80 ? 0 : first & 0x7f;
    if (digits > 3 || bytes.length < 2 + digits) {
      return -1;
    }
    int length = digits == 0 ? first : 0;
    for (int i = 0; i < digits; i++) {
      length = (length << 8) | (bytes[2 + i] & 0xff);
    }
    length += 2 + digits;
    return length <= bytes.length ? length : -1;
  }

  private static @Nullable String label(ASN1Sequence sequence) {
    ASN1Encodable first = sequence.getObjectAt(0);
    ASN1Encodable second = sequence.getObjectAt(1);
    if (first instanceof ASN1ObjectIdentifier) {
      return PKCS7;
    }
    if (first instanceof ASN1Integer) {
      ASN1Integer version = (ASN1Integer) first;
      if (second instanceof ASN1Sequence) {
        return version.hasValue(3) ? PKCS12 : KEY;
      }
      return second instanceof ASN1OctetString ? EC_KEY : sequence.size() >= 9 ? RSA_KEY : null;
    }
    if (second instanceof ASN1OctetString) {
      return ENCRYPTED_KEY;
    }
    if (second instanceof ASN1BitString) {
      return "PUBLIC KEY";
    }
    return Certificate.getInstance(sequence) == null ? null : CERTIFICATE;
  }
}
