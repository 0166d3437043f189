package proxyagent.demo;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.util.List;
import java.util.UUID;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;

/** A fresh self-signed certificate for the origin and the proxy, made by the JDK's keytool. */
final class DemoCertificate {
  private DemoCertificate() {}

  /** Writes the certificate to a file, and returns a context that presents it. */
  static SSLContext create(String host, Path file)
      throws IOException, GeneralSecurityException, InterruptedException {
    String password = UUID.randomUUID().toString();
    Path storeFile = file.resolveSibling("key.p12");
    ProcessBuilder keytool =
        new ProcessBuilder(Demo.jdkTool("keytool"), "-genkeypair", "-keyalg", "EC");
    keytool.environment().put("PASSWORD", password);
    keytool
        .command()
        .addAll(
            List.of(
                "-alias", "demo",
                "-dname", "CN=proxyagent demo",
                "-ext", "san=dns:localhost,dns:" + host,
                "-keystore", storeFile.toString(),
                "-storepass:env", "PASSWORD"));
    Process process = keytool.redirectErrorStream(true).start();
    String output = Demo.outputOf(process);
    if (process.waitFor() != 0) {
      throw new IOException("keytool failed: " + output);
    }
    KeyStore store = KeyStore.getInstance(storeFile.toFile(), password.toCharArray());
    Files.delete(storeFile);
    Files.write(file, store.getCertificate("demo").getEncoded());

    KeyManagerFactory keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    keys.init(store, password.toCharArray());
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), null, null);
    return context;
  }
}
