package proxyagent.it.harness;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;

/** Gives a child JVM system files or a network of its own. */
public final class Machine {
  private Machine() {}

  /** A JDK whose {@code java} sees {@code replacement} in place of a file or folder. */
  public static Jdk with(String path, Path replacement) {
    // What scripts/lib/isolate has mounted there is deleted, and nothing can be mounted on that.
    return after(
        "--mount", "umount -q '%2$s' || true; mount --bind '%s' '%s'".formatted(replacement, path));
  }

  /** A JDK whose {@code java} starts in an empty network, once these commands have set it up. */
  public static Jdk withNetwork(String commands) {
    return after("--net", commands);
  }

  private static Jdk after(String namespace, String commands) {
    Network.requireIsolation();
    Path steps =
        Scratch.file("steps", "PATH=$PATH:/usr/sbin:/sbin\n" + commands + "\nexec \"$@\"\n");
    Path home = Scratch.folder("machine");
    String script =
        "#!/bin/sh\nexec '%s' %s sh -e '%s' '%s' \"$@\"\n"
            .formatted(Tools.program("unshare"), namespace, steps, Jdk.current().tool("java"));
    try {
      Path java = Files.createDirectory(home.resolve("bin")).resolve("java");
      Files.setPosixFilePermissions(
          Files.writeString(java, script), PosixFilePermissions.fromString("rwx------"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return new Jdk(Jdk.current().version(), home);
  }
}
