package proxyagent.system;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.Base64;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import proxyagent.jvm.ProcessOutput;
import proxyagent.log.Log;

/** The certificates that macOS trusts for TLS, by its program {@code security}. */
public final class MacKeychains {
  private static final String APPLES = "/System/Library/Keychains/SystemRootCertificates.keychain";
  private static final Pattern PEM =
      Pattern.compile("-----BEGIN CERTIFICATE-----([^-]+)-----END CERTIFICATE-----");

  private final File security;
  private final Map<String, String> env;

  public MacKeychains(Map<String, String> env) throws IOException {
    File found = SystemProgram.find("security", "/usr/bin", env);
    if (found == null) {
      throw new IOException("the program security is missing");
    }
    this.security = found;
    this.env = env;
  }

  /**
   * Apple's roots, and the CAs in the user's and the machine's keychains. To be in one of those is
   * not to be trusted, and a root of Apple's is there if someone distrusts it; so macOS is asked.
   */
  public Set<X509Certificate> roots() throws IOException, CertificateException {
    Set<X509Certificate> roots = list("find-certificate", "-a", "-p", APPLES);
    for (X509Certificate added : list("find-certificate", "-a", "-p")) {
      boolean selfIssued = added.getIssuerX500Principal().equals(added.getSubjectX500Principal());
      if ((selfIssued || added.getBasicConstraints() >= 0) && isTrusted(added)) {
        roots.add(added);
      } else {
        roots.remove(added);
      }
    }
    return roots;
  }

  private Set<X509Certificate> list(String... arguments) throws IOException, CertificateException {
    ProcessOutput output = SystemProgram.run(security, env, arguments);
    if (output.exitCode != 0) {
      throw new IOException("security find-certificate ended with code " + output.exitCode);
    }
    CertificateFactory factory = CertificateFactory.getInstance("X.509");
    Set<X509Certificate> found = new LinkedHashSet<>();
    for (Matcher block = PEM.matcher(new String(output.bytes, UTF_8)); block.find(); ) {
      try {
        byte[] der = Base64.getMimeDecoder().decode(block.group(1));
        found.add((X509Certificate) factory.generateCertificate(new ByteArrayInputStream(der)));
      } catch (CertificateException | IllegalArgumentException e) {
        Log.debug("skipped a certificate in a keychain: {}", e.toString());
      }
    }
    return found;
  }

  private boolean isTrusted(X509Certificate certificate) throws IOException, CertificateException {
    Path file = Files.createTempFile("proxyagent", ".cer");
    try {
      Files.write(file, certificate.getEncoded());
      // -l lets a CA stand at the start of the chain, and -L keeps macOS off the network.
      return SystemProgram.run(
                  security, env, "verify-cert", "-c", file.toString(), "-p", "ssl", "-l", "-L")
              .exitCode
          == 0;
    } finally {
      Files.delete(file);
    }
  }
}
