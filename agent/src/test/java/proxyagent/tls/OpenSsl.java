package proxyagent.tls;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;

import java.io.IOException;
import java.nio.file.Path;

/** Runs openssl, so that the files under test come from the tool that people make them with. */
final class OpenSsl {
  private OpenSsl() {}

  static void run(Path folder, String arguments) throws Exception {
    Process process;
    try {
      process =
          new ProcessBuilder(("openssl " + arguments).split(" "))
              .directory(folder.toFile())
              .redirectErrorStream(true)
              .start();
    } catch (IOException e) {
      if (System.getenv("CI") != null) {
        throw e;
      }
      process = abort("openssl is not installed");
    }
    process.getOutputStream().close();
    String output = new String(process.getInputStream().readAllBytes());
    assertThat(process.waitFor()).as("openssl %s: %s", arguments, output).isZero();
  }
}
