package proxyagent.auth;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.security.AlgorithmParameters;
import java.security.GeneralSecurityException;
import java.security.MessageDigest;
import java.security.cert.X509Certificate;
import java.security.spec.PSSParameterSpec;
import java.util.Locale;
import proxyagent.jvm.Bytes;

/** The tls-server-end-point binding (RFC 5929 §4), which ties a login to the proxy's TLS. */
final class ChannelBinding {
  private ChannelBinding() {}

  static byte[] of(X509Certificate certificate) throws LoginFailure {
    try {
      ByteArrayOutputStream binding = new ByteArrayOutputStream();
      Bytes.append(binding, "tls-server-end-point:".getBytes(US_ASCII));
      Bytes.append(
          binding, MessageDigest.getInstance(hashOf(certificate)).digest(certificate.getEncoded()));
      return binding.toByteArray();
    } catch (GeneralSecurityException | IOException e) {
      throw new LoginFailure("NTLM cannot be bound to the proxy's certificate: " + e, e);
    }
  }

  /** The signature's own hash. SHA-256 stands in for MD5 and SHA-1, and where there is none. */
  private static String hashOf(X509Certificate certificate)
      throws GeneralSecurityException, IOException {
    String signature = certificate.getSigAlgName().toUpperCase(Locale.ROOT);
    if (signature.equals("RSASSA-PSS")) {
      AlgorithmParameters parameters = AlgorithmParameters.getInstance(signature);
      parameters.init(certificate.getSigAlgParams());
      signature = parameters.getParameterSpec(PSSParameterSpec.class).getDigestAlgorithm();
    }
    String hash =
        signature.replaceFirst("WITH.*", "").replaceFirst("^SHA(?=224|256|384|512)", "SHA-");
    return hash.startsWith("SHA") && !hash.matches("SHA-?1") ? hash : "SHA-256";
  }
}
