package proxyagent.it.harness;

import static org.assertj.core.api.Assertions.assertThat;

/** How a program ended. */
public record Result(int exitCode, String stdout, String stderr) {
  /** Asserts exit code 0, and returns stdout. */
  public String succeeded() {
    assertThat(exitCode).as("exit code of %s", this).isZero();
    return stdout;
  }

  /** Asserts exit code 0 and an empty stderr, and returns stdout. */
  public String succeededQuietly() {
    succeeded();
    assertThat(stderr).as("stderr").isEmpty();
    return stdout;
  }
}
