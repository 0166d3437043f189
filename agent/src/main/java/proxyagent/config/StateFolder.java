package proxyagent.config;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.attribute.PosixFilePermissions;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.Jdk;

/** The folder in which one user's JVMs keep what they share. It is made by the first write. */
public final class StateFolder {
  static final String VARIABLE = "XDG_STATE_HOME";

  public final File path;

  public StateFolder(File path) {
    this.path = path;
  }

  /** Null for a user who has no home. */
  public static @Nullable StateFolder of(Settings settings) {
    File home = absolute(System.getenv("HOME"), System.getProperty("user.home"));
    File base = absolute(settings.variable(VARIABLE), System.getenv(VARIABLE));
    if (base == null && Jdk.WINDOWS) {
      base = absolute(System.getenv("LOCALAPPDATA"), null);
    } else if (base == null && home != null) {
      base = new File(home, ".local/state");
    }
    return base == null ? null : new StateFolder(new File(base, "proxyagent"));
  }

  private static @Nullable File absolute(@Nullable String first, @Nullable String second) {
    for (String path : new String[] {first, second}) {
      if (path != null && new File(path).isAbsolute()) {
        return new File(path);
      }
    }
    return null;
  }

  /** A file to read, or null if there is none that can be trusted. */
  public @Nullable File existing(String name) {
    File file = new File(path, name);
    return file.isFile() && isPrivate() ? file : null;
  }

  /** A file to write, in a folder that only this user can enter. */
  public File writable(String name) throws IOException {
    if (Jdk.WINDOWS) {
      Files.createDirectories(path.toPath());
    } else {
      Files.createDirectories(
          path.toPath(),
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rwx------")));
      // Take rights away from others, and give the user none that were taken on purpose.
      String own = PosixFilePermissions.toString(Files.getPosixFilePermissions(path.toPath()));
      if (!own.endsWith("------")) {
        Files.setPosixFilePermissions(
            path.toPath(), PosixFilePermissions.fromString(own.substring(0, 3) + "------"));
      }
    }
    File file = new File(path, name);
    if (!isPrivate() || (file.exists() && !file.isFile())) {
      throw new IOException(file + " is not a file of this user's alone");
    }
    return file;
  }

  /** On Windows it inherits the rights of the user's profile. */
  private boolean isPrivate() {
    return Jdk.WINDOWS || !Ownership.othersCanChange(path);
  }
}
