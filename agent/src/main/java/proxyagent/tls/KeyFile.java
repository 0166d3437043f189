package proxyagent.tls;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.List;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.DERNull;
import org.bouncycastle.asn1.pkcs.AuthenticatedSafe;
import org.bouncycastle.asn1.pkcs.CertBag;
import org.bouncycastle.asn1.pkcs.ContentInfo;
import org.bouncycastle.asn1.pkcs.EncryptedData;
import org.bouncycastle.asn1.pkcs.EncryptedPrivateKeyInfo;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.asn1.pkcs.Pfx;
import org.bouncycastle.asn1.pkcs.PrivateKeyInfo;
import org.bouncycastle.asn1.pkcs.RSAPrivateKey;
import org.bouncycastle.asn1.pkcs.SafeBag;
import org.bouncycastle.asn1.sec.ECPrivateKey;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x9.X9ObjectIdentifiers;
import org.bouncycastle.crypto.InvalidCipherTextException;
import org.bouncycastle.openssl.bc.BcPEMDecryptorProvider;
import org.bouncycastle.util.encoders.Hex;
import org.bouncycastle.util.io.pem.PemHeader;
import org.bouncycastle.util.io.pem.PemObject;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;

/** The private keys and certificates of a file, decrypted: PKCS#1, SEC 1, PKCS#8 or PKCS#12. */
final class KeyFile {
  private final List<PrivateKeyInfo> keys = new ArrayList<>();
  private final List<byte[]> certificates;
  private final char[] password;

  KeyFile(TlsFile file, @Nullable String password) throws ConfigException {
    this.password = password == null ? new char[0] : password.toCharArray();
    certificates = Certificates.in(file);
    try {
      for (PemObject block : file.blocks()) {
        read(block);
      }
    } catch (InvalidCipherTextException e) {
      throw file.error(
          password == null
              ? "is encrypted; give its password in proxy-pass"
              : "does not open with the password in proxy-pass");
    } catch (NoSuchAlgorithmException e) {
      throw file.error(
          "is encrypted by an unsupported algorithm (" + e.getMessage() + "); export it with AES");
    } catch (IOException | RuntimeException e) {
      throw file.error("holds a damaged private key or key store; export it again");
    }
  }

  List<PrivateKeyInfo> keys() {
    return keys;
  }

  List<byte[]> certificates() {
    return certificates;
  }

  private void read(PemObject block)
      throws IOException, InvalidCipherTextException, NoSuchAlgorithmException {
    switch (block.getType()) {
      case Der.KEY:
        keys.add(PrivateKeyInfo.getInstance(Der.sequence(block.getContent())));
        break;
      case Der.ENCRYPTED_KEY:
        keys.add(decrypt(Der.sequence(block.getContent())));
        break;
      case Der.RSA_KEY:
        AlgorithmIdentifier rsa =
            new AlgorithmIdentifier(PKCSObjectIdentifiers.rsaEncryption, DERNull.INSTANCE);
        keys.add(new PrivateKeyInfo(rsa, RSAPrivateKey.getInstance(openSslKey(block))));
        break;
      case Der.EC_KEY:
        ECPrivateKey key = ECPrivateKey.getInstance(openSslKey(block));
        AlgorithmIdentifier curve =
            new AlgorithmIdentifier(X9ObjectIdentifiers.id_ecPublicKey, key.getParametersObject());
        keys.add(new PrivateKeyInfo(curve, key));
        break;
      case Der.PKCS12:
        readStore(Pfx.getInstance(Der.sequence(block.getContent())));
        break;
      default:
        break;
    }
  }

  /** OpenSSL's older format names its cipher in a header, as "DEK-Info: AES-256-CBC,iv". */
  private ASN1Sequence openSslKey(PemObject block) throws IOException, InvalidCipherTextException {
    for (Object each : block.getHeaders()) {
      PemHeader header = (PemHeader) each;
      if (header.getName().equals("DEK-Info")) {
        String[] cipher = header.getValue().split(",", 2);
        // OpenSSL hashes the password's UTF-8 bytes, and this decryptor makes a byte of each char.
        char[] bytes = new String(new String(password).getBytes(UTF_8), ISO_8859_1).toCharArray();
        try {
          return Der.sequence(
              new BcPEMDecryptorProvider(bytes)
                  .get(cipher[0])
                  .decrypt(block.getContent(), Hex.decode(cipher[1])));
        } catch (IOException | RuntimeException e) {
          throw new InvalidCipherTextException("cannot decrypt", e);
        }
      }
    }
    return Der.sequence(block.getContent());
  }

  private PrivateKeyInfo decrypt(ASN1Encodable encrypted)
      throws InvalidCipherTextException, NoSuchAlgorithmException {
    EncryptedPrivateKeyInfo info = EncryptedPrivateKeyInfo.getInstance(encrypted);
    return PrivateKeyInfo.getInstance(
        PasswordCipher.decrypt(info.getEncryptionAlgorithm(), info.getEncryptedData(), password));
  }

  /** Leaves the store's MAC unchecked: the key has to fit its certificate in any case. */
  private void readStore(Pfx store)
      throws IOException, InvalidCipherTextException, NoSuchAlgorithmException {
    for (ContentInfo part :
        AuthenticatedSafe.getInstance(inside(store.getAuthSafe())).getContentInfo()) {
      for (ASN1Encodable each : bags(part)) {
        SafeBag bag = SafeBag.getInstance(each);
        if (bag.getBagId().equals(PKCSObjectIdentifiers.pkcs8ShroudedKeyBag)) {
          keys.add(decrypt(bag.getBagValue()));
        } else if (bag.getBagId().equals(PKCSObjectIdentifiers.keyBag)) {
          keys.add(PrivateKeyInfo.getInstance(bag.getBagValue()));
        } else if (bag.getBagId().equals(PKCSObjectIdentifiers.certBag)) {
          ASN1Encodable value = CertBag.getInstance(bag.getBagValue()).getCertValue();
          certificates.add(ASN1OctetString.getInstance(value).getOctets());
        }
      }
    }
  }

  private ASN1Sequence bags(ContentInfo part)
      throws IOException, InvalidCipherTextException, NoSuchAlgorithmException {
    if (!part.getContentType().equals(PKCSObjectIdentifiers.encryptedData)) {
      return inside(part);
    }
    EncryptedData data = EncryptedData.getInstance(part.getContent());
    return PasswordCipher.decrypt(
        data.getEncryptionAlgorithm(), data.getContent().getOctets(), password);
  }

  private static ASN1Sequence inside(ContentInfo data) throws IOException {
    return Der.sequence(ASN1OctetString.getInstance(data.getContent()).getOctets());
  }
}
