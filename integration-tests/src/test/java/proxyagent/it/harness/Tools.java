package proxyagent.it.harness;

import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Assumptions;

/** Finds what the tests need from the machine. A lack skips the test, or fails it with CI=true. */
public final class Tools {
  private Tools() {}

  /** The path of a program, looked up in PATH and the sbin folders. */
  public static String program(String name) {
    String folders = System.getenv("PATH") + File.pathSeparator + "/usr/sbin:/sbin";
    Optional<Path> found =
        Stream.of(folders.split(File.pathSeparator))
            .map(folder -> Path.of(folder, name))
            .filter(path -> Files.isExecutable(path) && !Files.isDirectory(path))
            .findFirst();
    require(found.isPresent(), name + " is not installed; scripts/test installs it");
    return found.orElseThrow().toString();
  }

  public static void require(boolean present, String whatIsMissing) {
    if (!present && inCi()) {
      throw new AssertionError(whatIsMissing);
    }
    Assumptions.assumeTrue(present, whatIsMissing);
  }

  static boolean inCi() {
    return "true".equals(System.getenv("CI"));
  }
}
