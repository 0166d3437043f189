package proxyagent.cli.setup;

import java.io.IOException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import proxyagent.jdk.Jdk;

/** One step that is shown before it is taken, and happens whole or not at all. */
final class Change {
  interface Action {
    void run() throws IOException;
  }

  /** What it will do, such as "create /home/ann/.profile". It holds none of the user's text. */
  final String description;

  final Action apply;
  final Action revert;

  Change(String description, Action apply, Action revert) {
    this.description = description;
    this.apply = apply;
    this.revert = revert;
  }

  /** Gives a file new bytes, where null stands for no file. */
  static Change ofFile(String verb, Path file, byte @Nullable [] before, byte @Nullable [] after) {
    return new Change(
        verb + file, () -> replace(file, before, after), () -> replace(file, after, before));
  }

  private static void replace(Path file, byte @Nullable [] expected, byte @Nullable [] wanted)
      throws IOException {
    // The file may have changed while the prompt waited for an answer.
    if (!Arrays.equals(WholeFile.read(file), expected)) {
      throw new IOException("something else has changed it meanwhile");
    }
    WholeFile.write(file, wanted);
  }

  /** Creates a folder, or removes one unless something has been put there. */
  static Change ofFolder(Path folder, boolean wanted) {
    return new Change(
        wanted ? "create the folder " + folder : "delete the folder " + folder + ", if empty",
        () -> setFolder(folder, wanted),
        () -> setFolder(folder, !wanted));
  }

  private static void setFolder(Path folder, boolean present) throws IOException {
    if (present) {
      Files.createDirectories(folder, WholeFile.atMost("rwxr-xr-x"));
      return;
    }
    try {
      WholeFile.removeDrafts(folder);
      Files.deleteIfExists(folder);
    } catch (DirectoryNotEmptyException e) {
      // Other programs have come to use it.
    }
  }

  /**
   * Puts the {@link StubJar} in place of a jar. Windows cannot replace one that a JVM has open, so
   * there the stub may be added to its end. A zip file is read from there: new JVMs see only the
   * stub, and running ones find their classes where they were.
   */
  static Change toStub(Path jar, byte[] before, byte[] stub) {
    return new Change(
        "make " + jar + " a jar that does nothing",
        () -> writeJar(jar, stub, endingIn(before, stub)),
        () -> writeJar(jar, before, before));
  }

  private static byte[] endingIn(byte[] jar, byte[] stub) {
    if (Arrays.equals(
        Arrays.copyOfRange(jar, Math.max(0, jar.length - stub.length), jar.length), stub)) {
      return jar;
    }
    byte[] both = Arrays.copyOf(jar, jar.length + stub.length);
    System.arraycopy(stub, 0, both, jar.length, stub.length);
    return both;
  }

  private static void writeJar(Path jar, byte[] wanted, byte[] ifOpen) throws IOException {
    try {
      WholeFile.write(jar, wanted);
    } catch (FileSystemException e) {
      if (!Jdk.WINDOWS) {
        throw e;
      } else if (!Arrays.equals(WholeFile.read(jar), ifOpen)) {
        WholeFile.writeInPlace(jar, ifOpen);
      }
    }
  }
}
