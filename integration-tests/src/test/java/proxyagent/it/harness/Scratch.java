package proxyagent.it.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Comparator;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** Temporary files that daemons can use after they drop root. Removed when the JVM ends. */
public final class Scratch {
  private static final AtomicInteger COUNT = new AtomicInteger();
  private static final Path ROOT = createRoot();

  private Scratch() {}

  /** A new, empty folder that any user can write to. */
  public static Path folder(String name) {
    try {
      Path folder = Files.createDirectory(ROOT.resolve(name + "-" + COUNT.incrementAndGet()));
      return permit(folder, "rwxrwxrwx");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** A new file that any user can read. */
  public static Path file(String name, String text) {
    return file(name, text.getBytes(UTF_8));
  }

  public static Path file(String name, byte[] bytes) {
    try {
      return permit(Files.write(folder("file").resolve(name), bytes), "rw-r--r--");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** The file's text so far; empty if it does not exist yet. */
  public static String read(Path file) {
    try {
      return Files.exists(file) ? new String(Files.readAllBytes(file), UTF_8) : "";
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static Path permit(Path path, String permissions) throws IOException {
    return Files.setPosixFilePermissions(path, PosixFilePermissions.fromString(permissions));
  }

  private static Path createRoot() {
    try {
      Path root = permit(Files.createTempDirectory("proxyagent-it"), "rwx--x--x");
      Runtime.getRuntime().addShutdownHook(new Thread(() -> delete(root)));
      return root;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void delete(Path root) {
    try (Stream<Path> all = Files.walk(root)) {
      all.sorted(Comparator.reverseOrder()).forEach(path -> path.toFile().delete());
    } catch (IOException | UncheckedIOException e) {
      System.err.println("could not remove " + root + ": " + e);
    }
  }
}
