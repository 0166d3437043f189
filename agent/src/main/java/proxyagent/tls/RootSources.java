package proxyagent.tls;

import java.io.File;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import proxyagent.config.ConfigException;
import proxyagent.config.Option;
import proxyagent.config.Settings;
import proxyagent.jvm.Immutable;
import proxyagent.log.Denials;
import proxyagent.system.Stamp;

/** Where added roots come from: {@code cacert}, {@code SSL_CERT_DIR} and the system. */
final class RootSources {
  private static final String FOLDERS = "SSL_CERT_DIR";

  private static final String SYSTEM = "";

  /** Sources that the host forbids. It is not asked again, since it may log each denial. */
  private static final Set<String> denied = ConcurrentHashMap.newKeySet();

  private final Settings settings;

  RootSources(Settings settings) {
    this.settings = settings;
  }

  /** Differs from an earlier one if {@link #read} may. */
  List<Object> stamp(@Nullable String... morePaths) {
    List<@Nullable String> paths = new ArrayList<>(Arrays.asList(morePaths));
    paths.add(file());
    paths.addAll(folders());
    paths.add(system() ? SystemRoots.bundle() : null);
    List<Object> marks = new ArrayList<>();
    for (String path : paths) {
      if (path != null) {
        File place = new File(path);
        for (File file :
            place.isDirectory() ? Certificates.filesIn(place) : Immutable.list(place)) {
          Stamp.add(marks, file);
        }
      }
    }
    return marks;
  }

  /** A source that has gone bad adds nothing: to empty or delete it is to withdraw its roots. */
  TrustList read() {
    TrustList roots = new TrustList();
    String path = file();
    try {
      if (path != null) {
        roots.add(Roots.read(path, TlsFiles.cacertName(settings)));
      }
    } catch (ConfigException e) {
      TlsFiles.warnUnusable(e);
    }
    for (String folder : folders()) {
      try {
        roots.add(
            Roots.parse(
                Certificates.readFolder(folder, filesIn(folder), FOLDERS), folder, FOLDERS));
      } catch (ConfigException e) {
        TlsFiles.warnUnusable(e);
      }
    }
    try {
      if (system()) {
        roots.add(SystemRoots.read());
      }
    } catch (ConfigException e) {
      TlsFiles.warnUnusable(e);
    }
    return roots;
  }

  private @Nullable String file() {
    String path = settings.get(Option.CACERT);
    return path != null && mayRead(path) ? path : null;
  }

  private List<String> folders() {
    return settings.rootFolders().stream()
        .filter(RootSources::mayRead)
        .collect(Collectors.toList());
  }

  private boolean system() {
    return settings.system() && allows(SYSTEM, SystemRoots::bundle);
  }

  private static boolean mayRead(String path) {
    return allows(path, () -> new File(path).canRead());
  }

  private static boolean allows(String source, Runnable look) {
    if (!denied.contains(source) && !Denials.allows(look)) {
      denied.add(source);
    }
    return !denied.contains(source);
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
