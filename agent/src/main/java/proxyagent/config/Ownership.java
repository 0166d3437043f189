package proxyagent.config;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.nio.file.attribute.AclEntry;
import java.nio.file.attribute.AclEntryFlag;
import java.nio.file.attribute.AclEntryPermission;
import java.nio.file.attribute.AclEntryType;
import java.nio.file.attribute.AclFileAttributeView;
import java.nio.file.attribute.UserPrincipal;
import proxyagent.jdk.Jdk;

/** Tells whether a file is safe from the machine's other users. Administrators do not count. */
public final class Ownership {
  private static final int GROUP_WRITES = 0x10;
  private static final int OTHERS_WRITE = 0x02;

  private Ownership() {}

  /**
   * Whether another user can write to it, or owns it, as ssh asks of its config. True if in doubt.
   */
  public static boolean othersCanChange(File file) {
    if (!Jdk.WINDOWS && !file.isDirectory() && !UserFile.canBeReadAgain(file)) {
      // A pipe's writer is one that the user has started.
      return false;
    }
    try {
      Path path = file.toPath().toRealPath();
      if (Jdk.WINDOWS) {
        return aclLetsOthersWrite(path);
      }
      boolean writable = (attribute(path, "mode") & (GROUP_WRITES | OTHERS_WRITE)) != 0;
      int owner = attribute(path, "uid");
      // Kubernetes makes a volume's files writable for the pod's group, but mounts them read-only.
      return (owner != 0 && owner != uid()) || (writable && !Files.getFileStore(path).isReadOnly());
    } catch (IOException | InvalidPathException | UnsupportedOperationException e) {
      return true;
    }
  }

  /** This process's Unix user id. */
  public static int uid() throws IOException {
    boolean linux = new File("/proc/self").exists();
    return attribute(Paths.get(linux ? "/proc/self" : System.getProperty("user.home")), "uid");
  }

  private static int attribute(Path path, String name) throws IOException {
    return (Integer) Files.getAttribute(path, "unix:" + name);
  }

  private static boolean aclLetsOthersWrite(Path path) throws IOException {
    AclFileAttributeView view = Files.getFileAttributeView(path, AclFileAttributeView.class);
    for (AclEntry entry : view.getAcl()) {
      if (entry.type() == AclEntryType.ALLOW
          && !entry.flags().contains(AclEntryFlag.INHERIT_ONLY)
          && entry.permissions().contains(AclEntryPermission.WRITE_DATA)
          && !isUsOrAdministrator(entry.principal())) {
        return true;
      }
    }
    return !isUsOrAdministrator(view.getOwner());
  }

  /** The names of SYSTEM and Administrators are translated. The JDK hashes a principal's SID. */
  private static boolean isUsOrAdministrator(UserPrincipal principal) {
    String name = principal.getName();
    return principal.hashCode() == "S-1-5-18".hashCode()
        || principal.hashCode() == "S-1-5-32-544".hashCode()
        || name.substring(name.indexOf('\\') + 1).equalsIgnoreCase(System.getProperty("user.name"));
  }
}
