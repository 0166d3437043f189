package proxyagent.it.trust;

import java.io.IOException;
import java.net.URI;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import javax.net.ssl.HttpsURLConnection;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;

/** The ways in which apps set up TLS in code. Runs in the child. */
final class AppTls {
  private AppTls() {}

  static KeyStore store(String path) throws GeneralSecurityException, IOException {
    return KeyStore.getInstance(Path.of(path).toFile(), (char[]) null);
  }

  static KeyStore cacerts() throws GeneralSecurityException, IOException {
    return store(System.getProperty("java.home") + "/lib/security/cacerts");
  }

  /** A null store means the default roots. */
  static TrustManagerFactory factory(String algorithm, KeyStore roots)
      throws GeneralSecurityException {
    TrustManagerFactory factory = TrustManagerFactory.getInstance(algorithm);
    factory.init(roots);
    return factory;
  }

  static String get(TrustManagerFactory trust, String url) throws Exception {
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(null, trust.getTrustManagers(), null);
    HttpsURLConnection connection = (HttpsURLConnection) URI.create(url).toURL().openConnection();
    connection.setSSLSocketFactory(context.getSocketFactory());
    try {
      return new String(connection.getInputStream().readAllBytes());
    } finally {
      connection.disconnect();
    }
  }
}
