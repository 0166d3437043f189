package proxyagent.it.tools;

import java.io.File;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Objects;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.TestCa;

/**
 * What scripts/lib/fetch-programs has fetched. The tests that need it are named {@code *Program},
 * so that only {@code scripts/test --programs} runs them.
 */
final class Programs {
  private Programs() {}

  static Path path(String name) {
    String folder = System.getProperty("programs.dir");
    return Path.of(Objects.requireNonNull(folder, "run scripts/test --programs"), name);
  }

  /**
   * A shell that has the programs of conda-forge, after those in {@code folder}, and this proxy.
   */
  static Command shell(Path folder, String script, String proxy) {
    String path =
        String.join(
            File.pathSeparator,
            folder.toString(),
            path("conda/bin").toString(),
            System.getenv("PATH"));
    return Command.of("sh", "-ec", script)
        .env(Jvm.create().proxy(proxy).variables())
        .env("PATH", path)
        .env("JAVA_HOME", path("conda/lib/jvm").toString())
        // Bazel unpacks helpers, which then cannot find their libraries by a relative path.
        .env("LD_LIBRARY_PATH", path("conda/lib").toString())
        .env("SSL_CERT_FILE", TestCa.shared().pem().toString())
        .in(folder)
        .timeout(Duration.ofMinutes(5));
  }
}
