package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Result;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectMapper;

/** The packaged jar as a command-line tool. */
final class Tool {
  private Tool() {}

  /** {@code shell} stands for the caller's environment and JDK. */
  static Command command(Jvm shell, Object... args) {
    return shell
        .withoutAgent()
        .command("-jar", Jvm.agentJar().toString())
        .args(Stream.of(args).map(Object::toString).toList());
  }

  static Result run(Jvm shell, Object... args) {
    return command(shell, args).run();
  }

  static Result run(String name, Object... args) {
    return command(Jvm.create(), name).args(Stream.of(args).map(Object::toString).toList()).run();
  }

  static JsonNode json(String text) {
    return new ObjectMapper().readTree(text);
  }

  /** Asserts the exit code and that all the output is one line on stderr, and returns that. */
  static String complaint(Result result, int exitCode) {
    assertThat(result.exitCode()).as("exit code of %s", result).isEqualTo(exitCode);
    assertThat(result.stdout()).isEmpty();
    assertThat(result.stderr()).hasLineCount(1).startsWith("proxyagent: ");
    return result.stderr();
  }
}
