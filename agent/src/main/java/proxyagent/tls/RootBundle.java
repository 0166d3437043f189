package proxyagent.tls;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.Base64;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.Settings;
import proxyagent.jvm.AtomicFile;
import proxyagent.log.Log;

/**
 * A PEM file of the added roots, for programs that are not JVMs. Most take such a file in place of
 * their own roots, so it has the usual ones too.
 */
public final class RootBundle {
  private @Nullable Path file;
  private @Nullable Settings writtenFor;
  private @Nullable Object stamp;

  /** A file that is deleted when this JVM ends. It is written again if a source has changed. */
  public synchronized Path temporary(Settings settings, String... moreFiles) throws IOException {
    if (file == null) {
      file = Files.createTempFile("proxyagent", ".pem").toAbsolutePath();
      file.toFile().deleteOnExit();
    }
    Object now = new RootSources(settings).stamp(moreFiles);
    // A daemon's temporary files may be cleaned away.
    if (!settings.equals(writtenFor) || !now.equals(stamp) || !Files.exists(file)) {
      write(file, settings, moreFiles);
      writtenFor = settings;
      stamp = now;
    }
    return file;
  }

  public static void write(Path file, Settings settings, String... moreFiles) throws IOException {
    try {
      TrustList roots = new RootSources(settings).read();
      String bundle = SystemRoots.bundle();
      if (bundle == null) {
        roots.trust(Roots.ofJvm());
      } else if (!settings.system()) {
        add(bundle, roots);
      }
      for (String path : moreFiles) {
        add(path, roots);
      }
      Base64.Encoder base64 = Base64.getMimeEncoder(64, new byte[] {'\n'});
      StringBuilder pem = new StringBuilder();
      for (X509Certificate root : roots.roots()) {
        pem.append("-----BEGIN CERTIFICATE-----\n")
            .append(base64.encodeToString(root.getEncoded()))
            .append("\n-----END CERTIFICATE-----\n");
      }
      // A child may run as another user, as npm's scripts do under root.
      AtomicFile.write(file, pem.toString().getBytes(US_ASCII), true);
    } catch (GeneralSecurityException e) {
      throw new IOException("the JVM's trust store is unreadable", e);
    }
  }

  private static void add(String path, TrustList roots) {
    try {
      roots.add(Roots.read(path, "roots for other programs"));
    } catch (ConfigException e) {
      Log.debug("{}", String.valueOf(e.getMessage()));
    }
  }
}
