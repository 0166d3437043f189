package proxyagent.cli.setup;

import java.io.File;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Objects;
import java.util.Random;
import org.jspecify.annotations.Nullable;

/** Writes a file so that no reader sees half of it, and so that it keeps its mode and links. */
final class WholeFile {
  private static final boolean POSIX = File.separatorChar == '/';
  private static final String DRAFT = ".proxyagent-draft-";
  private static final int MAX_LINKS = 40;

  private WholeFile() {}

  /** Null if there is no such file. */
  static byte @Nullable [] read(Path file) throws IOException {
    return Files.exists(file) ? Files.readAllBytes(file) : null;
  }

  /** Where the file's symbolic links lead, also if nothing is there yet. */
  static Path target(Path file) throws IOException {
    Path target = file;
    for (int links = 0; Files.isSymbolicLink(target); links++) {
      if (links == MAX_LINKS) {
        throw new FileSystemException(file.toString(), null, "its links form a loop");
      }
      target = folderOf(target).toRealPath().resolve(Files.readSymbolicLink(target));
    }
    return !target.equals(file) && Files.exists(target) ? target.toRealPath() : target;
  }

  /** Checks the mode too, since root can write to a file that its owner made read-only. */
  static boolean isReadOnly(Path file) throws IOException {
    return Files.exists(file)
        && !(Files.isWritable(file)
            && Files.getPosixFilePermissions(file).contains(PosixFilePermission.OWNER_WRITE));
  }

  /** Null deletes it. */
  static void write(Path file, byte @Nullable [] bytes) throws IOException {
    removeDrafts(folderOf(file));
    if (bytes == null) {
      Files.deleteIfExists(file);
    } else if (POSIX && Files.exists(file) && needsItsInode(file)) {
      writeInPlace(file, bytes);
    } else {
      writeBeside(file, bytes);
    }
  }

  /** Removes what a run that was killed has left. */
  static void removeDrafts(Path folder) throws IOException {
    try (DirectoryStream<Path> drafts = Files.newDirectoryStream(folder, DRAFT + "*")) {
      for (Path draft : drafts) {
        Files.deleteIfExists(draft);
      }
    }
  }

  /** These permissions, less the umask. No one else may change what each shell and JVM runs. */
  static FileAttribute<?>[] atMost(String permissions) {
    return POSIX
        ? new FileAttribute<?>[] {
          PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions))
        }
        : new FileAttribute<?>[0];
  }

  static Path folderOf(Path file) {
    return Objects.requireNonNull(file.getParent());
  }

  /** Whether to write in place. Never for the jar: JVMs read it, and it may have a hard link. */
  private static boolean needsItsInode(Path file) throws IOException {
    return !file.endsWith(OwnFolder.JAR)
        && ((Integer) Files.getAttribute(file, "unix:nlink") > 1
            || !Files.isWritable(folderOf(file)));
  }

  /** Writes a temporary file and renames it, so a JVM that has the old jar open keeps it. */
  private static void writeBeside(Path file, byte[] bytes) throws IOException {
    // A UUID's provider searches the class path. That opens the jar, which Windows then locks.
    Path draft = file.resolveSibling(DRAFT + Long.toHexString(new Random().nextLong()));
    try {
      if (POSIX && Files.exists(file)) {
        Files.copy(file, draft, StandardCopyOption.COPY_ATTRIBUTES);
      } else {
        Files.createFile(draft, atMost("rw-r--r--"));
      }
      overwrite(draft, bytes, 0);
      Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(draft);
    }
  }

  /** Writes from the first difference only, which for a profile is as a rule its last line. */
  static void writeInPlace(Path file, byte[] bytes) throws IOException {
    byte[] old = Files.readAllBytes(file);
    int same = 0;
    while (same < old.length && same < bytes.length && old[same] == bytes[same]) {
      same++;
    }
    try {
      overwrite(file, bytes, same);
    } catch (IOException e) {
      overwrite(file, old, same);
      throw e;
    }
  }

  private static void overwrite(Path file, byte[] bytes, int from) throws IOException {
    try (FileChannel out = FileChannel.open(file, StandardOpenOption.WRITE)) {
      ByteBuffer rest = ByteBuffer.wrap(bytes, from, bytes.length - from);
      while (rest.hasRemaining()) {
        out.write(rest, rest.position());
      }
      out.truncate(bytes.length);
      out.force(true);
    }
  }
}
