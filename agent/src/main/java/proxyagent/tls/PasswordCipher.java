package proxyagent.tls;

import static org.bouncycastle.asn1.nist.NISTObjectIdentifiers.id_aes128_CBC;
import static org.bouncycastle.asn1.nist.NISTObjectIdentifiers.id_aes192_CBC;
import static org.bouncycastle.asn1.nist.NISTObjectIdentifiers.id_aes256_CBC;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.des_EDE3_CBC;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.id_PBES2;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.id_PBKDF2;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.id_hmacWithSHA1;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.id_hmacWithSHA224;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.id_hmacWithSHA256;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.id_hmacWithSHA384;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.id_hmacWithSHA512;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.pbeWithMD5AndDES_CBC;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.pbeWithSHAAnd128BitRC2_CBC;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.pbeWithSHAAnd3_KeyTripleDES_CBC;
import static org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers.pbeWithSHAAnd40BitRC2_CBC;
import static proxyagent.jvm.Immutable.entry;

import java.io.IOException;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.Map;
import java.util.function.Supplier;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1OctetString;
import org.bouncycastle.asn1.ASN1Sequence;
import org.bouncycastle.asn1.misc.MiscObjectIdentifiers;
import org.bouncycastle.asn1.misc.ScryptParams;
import org.bouncycastle.asn1.pkcs.KeyDerivationFunc;
import org.bouncycastle.asn1.pkcs.PBEParameter;
import org.bouncycastle.asn1.pkcs.PBES2Parameters;
import org.bouncycastle.asn1.pkcs.PBKDF2Params;
import org.bouncycastle.asn1.pkcs.PKCS12PBEParams;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.crypto.BlockCipher;
import org.bouncycastle.crypto.CipherParameters;
import org.bouncycastle.crypto.Digest;
import org.bouncycastle.crypto.InvalidCipherTextException;
import org.bouncycastle.crypto.PBEParametersGenerator;
import org.bouncycastle.crypto.engines.AESEngine;
import org.bouncycastle.crypto.engines.DESEngine;
import org.bouncycastle.crypto.engines.DESedeEngine;
import org.bouncycastle.crypto.engines.RC2Engine;
import org.bouncycastle.crypto.generators.PKCS12ParametersGenerator;
import org.bouncycastle.crypto.generators.PKCS5S1ParametersGenerator;
import org.bouncycastle.crypto.generators.PKCS5S2ParametersGenerator;
import org.bouncycastle.crypto.generators.SCrypt;
import org.bouncycastle.crypto.modes.CBCBlockCipher;
import org.bouncycastle.crypto.paddings.PaddedBufferedBlockCipher;
import org.bouncycastle.crypto.params.KeyParameter;
import org.bouncycastle.crypto.params.ParametersWithIV;
import org.bouncycastle.crypto.util.DigestFactory;
import proxyagent.jvm.Immutable;

/**
 * Opens the password-protected parts of PKCS#8 and PKCS#12 files (RFC 8018, RFC 7292). It uses
 * Bouncy Castle's own API: Oracle's JDK refuses ciphers from a provider whose jar is not signed.
 */
final class PasswordCipher {
  private static final Map<ASN1ObjectIdentifier, Integer> PBES2_KEY_BITS =
      Immutable.map(
          entry(id_aes128_CBC, 128),
          entry(id_aes192_CBC, 192),
          entry(id_aes256_CBC, 256),
          entry(des_EDE3_CBC, 192));
  private static final Map<ASN1ObjectIdentifier, Integer> PKCS12_KEY_BITS =
      Immutable.map(
          entry(pbeWithSHAAnd3_KeyTripleDES_CBC, 192),
          entry(pbeWithSHAAnd128BitRC2_CBC, 128),
          entry(pbeWithSHAAnd40BitRC2_CBC, 40));
  private static final Map<ASN1ObjectIdentifier, Supplier<Digest>> DIGESTS =
      Immutable.map(
          entry(id_hmacWithSHA1, DigestFactory::createSHA1),
          entry(id_hmacWithSHA224, DigestFactory::createSHA224),
          entry(id_hmacWithSHA256, DigestFactory::createSHA256),
          entry(id_hmacWithSHA384, DigestFactory::createSHA384),
          entry(id_hmacWithSHA512, DigestFactory::createSHA512));

  private PasswordCipher() {}

  /**
   * Returns the decrypted structure.
   *
   * @throws InvalidCipherTextException if the password is wrong
   * @throws NoSuchAlgorithmException with the algorithm's object identifier as its message
   */
  static ASN1Sequence decrypt(AlgorithmIdentifier scheme, byte[] data, char[] password)
      throws InvalidCipherTextException, NoSuchAlgorithmException {
    if (scheme.getAlgorithm().equals(id_PBES2)) {
      return pbes2(PBES2Parameters.getInstance(scheme.getParameters()), data, password);
    }
    if (scheme.getAlgorithm().equals(pbeWithMD5AndDES_CBC)) {
      PBEParameter parameters = PBEParameter.getInstance(scheme.getParameters());
      PBEParametersGenerator keys = new PKCS5S1ParametersGenerator(DigestFactory.createMD5());
      keys.init(utf8(password), parameters.getSalt(), parameters.getIterationCount().intValue());
      return run(new DESEngine(), keys.generateDerivedParameters(64, 64), data);
    }
    try {
      return pkcs12(scheme, data, PBEParametersGenerator.PKCS12PasswordToBytes(password));
    } catch (InvalidCipherTextException e) {
      if (password.length > 0) {
        throw e;
      }
      // Tools disagree on whether an empty password has its terminator.
      return pkcs12(scheme, data, new byte[2]);
    }
  }

  private static ASN1Sequence pkcs12(AlgorithmIdentifier scheme, byte[] data, byte[] password)
      throws InvalidCipherTextException, NoSuchAlgorithmException {
    int bits = lookUp(PKCS12_KEY_BITS, scheme.getAlgorithm());
    PKCS12PBEParams parameters = PKCS12PBEParams.getInstance(scheme.getParameters());
    PBEParametersGenerator keys = new PKCS12ParametersGenerator(DigestFactory.createSHA1());
    keys.init(password, parameters.getIV(), parameters.getIterations().intValue());
    BlockCipher cipher = bits == 192 ? new DESedeEngine() : new RC2Engine();
    return run(cipher, keys.generateDerivedParameters(bits, 64), data);
  }

  private static ASN1Sequence pbes2(PBES2Parameters parameters, byte[] data, char[] password)
      throws InvalidCipherTextException, NoSuchAlgorithmException {
    ASN1ObjectIdentifier algorithm = parameters.getEncryptionScheme().getAlgorithm();
    int bits = lookUp(PBES2_KEY_BITS, algorithm);
    KeyParameter key = derive(parameters.getKeyDerivationFunc(), utf8(password), bits);
    byte[] iv =
        ASN1OctetString.getInstance(parameters.getEncryptionScheme().getParameters()).getOctets();
    BlockCipher cipher =
        algorithm.equals(des_EDE3_CBC) ? new DESedeEngine() : AESEngine.newInstance();
    return run(cipher, new ParametersWithIV(key, iv), data);
  }

  private static KeyParameter derive(KeyDerivationFunc function, byte[] password, int bits)
      throws NoSuchAlgorithmException {
    if (function.getAlgorithm().equals(MiscObjectIdentifiers.id_scrypt)) {
      ScryptParams scrypt = ScryptParams.getInstance(function.getParameters());
      return new KeyParameter(
          SCrypt.generate(
              password,
              scrypt.getSalt(),
              scrypt.getCostParameter().intValueExact(),
              scrypt.getBlockSize().intValueExact(),
              scrypt.getParallelizationParameter().intValueExact(),
              bits / 8));
    }
    if (!function.getAlgorithm().equals(id_PBKDF2)) {
      throw new NoSuchAlgorithmException(function.getAlgorithm().getId());
    }
    PBKDF2Params pbkdf2 = PBKDF2Params.getInstance(function.getParameters());
    PBEParametersGenerator keys =
        new PKCS5S2ParametersGenerator(lookUp(DIGESTS, pbkdf2.getPrf().getAlgorithm()).get());
    keys.init(password, pbkdf2.getSalt(), pbkdf2.getIterationCount().intValueExact());
    return (KeyParameter) keys.generateDerivedParameters(bits);
  }

  private static ASN1Sequence run(BlockCipher block, CipherParameters key, byte[] data)
      throws InvalidCipherTextException {
    PaddedBufferedBlockCipher cipher =
        new PaddedBufferedBlockCipher(CBCBlockCipher.newInstance(block));
    cipher.init(false, key);
    byte[] clear = new byte[cipher.getOutputSize(data.length)];
    int length = cipher.processBytes(data, 0, data.length, clear, 0);
    length += cipher.doFinal(clear, length);
    try {
      return Der.sequence(Arrays.copyOf(clear, length));
    } catch (IOException | RuntimeException e) {
      // One wrong password in 256 yields valid padding.
      throw new InvalidCipherTextException("not a sequence", e);
    }
  }

  private static <T> T lookUp(Map<ASN1ObjectIdentifier, T> known, ASN1ObjectIdentifier algorithm)
      throws NoSuchAlgorithmException {
    T value = known.get(algorithm);
    if (value == null) {
      throw new NoSuchAlgorithmException(algorithm.getId());
    }
    return value;
  }

  private static byte[] utf8(char[] password) {
    return PBEParametersGenerator.PKCS5PasswordToUTF8Bytes(password);
  }
}
