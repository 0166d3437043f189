package proxyagent.tls;

import java.io.File;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.Option;
import proxyagent.config.Settings;

/** Where added roots come from: {@code cacert}, {@code SSL_CERT_DIR} and the system. */
final class RootSources {
  private static final String FOLDERS = "SSL_CERT_DIR";

  private final Settings settings;

  RootSources(Settings settings) {
    this.settings = settings;
  }

  /** Differs from an earlier one if {@link #read} may. */
  FileStamp stamp(@Nullable String... morePaths) {
    List<@Nullable String> paths = new ArrayList<>(Arrays.asList(morePaths));
    paths.add(settings.get(Option.CACERT));
    paths.addAll(settings.rootFolders());
    paths.add(settings.system() ? SystemRoots.bundle() : null);
    return FileStamp.of(paths.toArray(new String[0]));
  }

  /** A source that has gone bad adds nothing: to empty or delete it is to withdraw its roots. */
  TrustList read() {
    TrustList roots = new TrustList();
    String path = settings.get(Option.CACERT);
    try {
      if (path != null) {
        roots.add(Roots.read(path, TlsFiles.cacertName(settings)));
      }
    } catch (ConfigException e) {
      TlsFiles.warnUnusable(e);
    }
    for (String folder : settings.rootFolders()) {
      try {
        roots.add(
            Roots.parse(
                Certificates.readFolder(folder, filesIn(folder), FOLDERS), folder, FOLDERS));
      } catch (ConfigException e) {
        TlsFiles.warnUnusable(e);
      }
    }
    if (settings.system()) {
      roots.add(SystemRoots.readOrWarn());
    }
    return roots;
  }

  /**
   * OpenSSL reads only the names that {@code openssl rehash} gives, so to remove one withdraws that
   * root. A folder with no such name is meant for the curl that uses GnuTLS, which reads all.
   */
  private static List<File> filesIn(String folder) {
    List<File> all = Certificates.filesIn(new File(folder));
    List<File> hashed =
        all.stream()
            .filter(file -> file.getName().matches("[0-9a-f]{8}\\.[0-9]+"))
            .collect(Collectors.toList());
    return hashed.isEmpty() ? all : hashed;
  }
}
