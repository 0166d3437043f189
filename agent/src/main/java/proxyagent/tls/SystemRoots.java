package proxyagent.tls;

import java.io.File;
import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.ProviderException;
import java.security.cert.Certificate;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.jdk.Jdk;
import proxyagent.jvm.Immutable;
import proxyagent.system.MacKeychains;

/** The roots that the operating system trusts. */
public final class SystemRoots {
  /** Debian's, Arch's and Alpine's; Red Hat's two; SUSE's; the BSDs'. */
  private static final List<String> BUNDLES =
      Immutable.list(
          "/etc/ssl/certs/ca-certificates.crt",
          "/etc/pki/tls/certs/ca-bundle.crt",
          "/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem",
          "/etc/ssl/ca-bundle.pem",
          "/etc/ssl/cert.pem");

  private static final String NAME = "the system's roots";

  /** A store has no file to watch, and is slow to read; so it is read once. */
  private static @Nullable TrustList store;

  private SystemRoots() {}

  /** Whether {@code system=true} would make this chain's issuer trusted. It gives no warning. */
  public static boolean vouchFor(List<X509Certificate> chain) {
    try {
      TrustList roots = read();
      if (roots.roots().isEmpty()) {
        return false;
      }
      roots.manager().checkServerTrusted(chain.toArray(new X509Certificate[0]), "UNKNOWN");
      return true;
    } catch (ConfigException | GeneralSecurityException e) {
      return false;
    }
  }

  /** The file that holds them; null if there is none, as on Windows and macOS. */
  public static @Nullable String bundle() {
    return Jdk.WINDOWS || Jdk.MAC
        ? null
        : BUNDLES.stream().filter(path -> new File(path).isFile()).findFirst().orElse(null);
  }

  static TrustList read() throws ConfigException {
    if (Jdk.WINDOWS || Jdk.MAC) {
      return readStore();
    }
    String bundle = bundle();
    if (bundle == null) {
      throw new ConfigException(
          NAME
              + ": there is no bundle such as "
              + BUNDLES.get(0)
              + "; install the package ca-certificates");
    }
    return Roots.read(bundle, NAME);
  }

  private static synchronized TrustList readStore() throws ConfigException {
    if (store == null) {
      TrustList roots = new TrustList();
      try {
        roots.trust(Jdk.MAC ? new MacKeychains(System.getenv()).roots() : ofWindows());
      } catch (IOException | GeneralSecurityException | ProviderException e) {
        String place =
            Jdk.MAC
                ? "macOS's keychains"
                : "the store Windows-ROOT, for which Java needs the module jdk.crypto.mscapi";
        throw new ConfigException(
            NAME + ": cannot read " + place + " (" + e + "); name your CA with cacert", e);
      }
      store = roots;
    }
    return store;
  }

  /** The user's view of the trusted roots, which takes in the machine's and those of policies. */
  private static List<X509Certificate> ofWindows() throws IOException, GeneralSecurityException {
    KeyStore windows = KeyStore.getInstance("Windows-ROOT");
    windows.load(null, null);
    List<X509Certificate> roots = new ArrayList<>();
    for (String alias : Collections.list(windows.aliases())) {
      Certificate root = windows.getCertificate(alias);
      if (root instanceof X509Certificate) {
        roots.add((X509Certificate) root);
      }
    }
    return roots;
  }
}
