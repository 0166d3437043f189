package proxyagent.jvm;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Objects;

/** Replaces a file so that no reader sees half of it. */
public final class AtomicFile {
  private AtomicFile() {}

  /** The file gets mode 600, or 644 if it is for all to read. */
  public static void write(Path file, byte[] bytes, boolean forAll) throws IOException {
    Path folder = Objects.requireNonNull(file.toAbsolutePath().getParent());
    Path draft = Files.createTempFile(folder, ".proxyagent", null);
    try {
      Files.write(draft, bytes);
      if (forAll && !draft.toFile().setReadable(true, false)) {
        throw new IOException("cannot make " + file + " readable");
      }
      Files.move(draft, file, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(draft);
    }
  }
}
