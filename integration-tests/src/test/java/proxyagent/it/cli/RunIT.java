package proxyagent.it.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Tools;

class RunIT {
  /** Never dialled: these commands open no connection. */
  private static Jvm shell() {
    return Jvm.create().proxy("http://proxy.test:3128");
  }

  @ParameterizedTest
  @MethodSource(Jdk.ALL)
  void aJvmUnderAScriptIsProxiedAndKeepsItsToolOptions(Jdk jdk) throws Exception {
    Path folder = Files.createDirectory(Scratch.folder("run").resolve("with spaces"));
    Path jar = Files.copy(Jvm.agentJar(), folder.resolve("proxy agent.jar"));
    Path script = Files.writeString(folder.resolve("start app"), "#!/bin/sh\ncd / && \"$@\"\n");
    assertThat(script.toFile().setExecutable(true)).isTrue();
    try (Origin origin = Origin.start();
        Squid squid = Squid.basic()) {
      Files.writeString(folder.resolve("office.conf"), "proxy = " + squid.url());
      Result result =
          Jvm.on(jdk)
              .withoutAgent()
              .env(
                  "JAVA_TOOL_OPTIONS", "-Djavax.net.ssl.trustStore=" + TestCa.shared().trustStore())
              .command("-jar", jar.toString(), "run", "--config", "office.conf", "--")
              .args(
                  script.toString(), jdk.tool("java"), "-cp", Jvm.locationOf(Api.class).toString())
              .args(Api.class.getName(), origin.https("/"))
              .in(folder)
              .run();
      assertThat(result.succeeded()).isEqualTo(Origin.HELLO + "\n");
      assertThat(result.stderr()).contains("-javaagent:").doesNotContain(Squid.PASSWORD);
      assertThat(squid.awaitEntry("CONNECT", origin.tunnelTarget()).user()).isEqualTo(Squid.USER);
    }
  }

  /** A runtime that only says what it is. Java 14 takes the flag, and its children may use it. */
  @ParameterizedTest
  @CsvSource({"MODULES=java.base, false", "JAVA_VERSION=1.7.0_80, false", "JAVA_VERSION=14, true"})
  void aRuntimeThatTheFlagWouldStopRunsWithoutIt(String release, boolean flag) throws Exception {
    Path bin = Files.createDirectory(Scratch.folder("runtime").resolve("bin"));
    Files.writeString(bin.resolveSibling("release"), release);
    Path java = Files.writeString(bin.resolve("java"), "#!/bin/sh\necho $JAVA_TOOL_OPTIONS\n");
    assertThat(java.toFile().setExecutable(true)).isTrue();

    Result result = Tool.command(shell(), "run", java.toString()).run();

    assertThat(result.succeeded().contains("-javaagent")).isEqualTo(flag);
    assertThat(result.stderr().contains("not proxied")).isEqualTo(!flag);
  }

  @Test
  void passesOnStdinArgumentsAndTheExitCode() {
    String script = "read line; echo \"$line $*\"; exit 42";
    try (Child run =
        Tool.command(shell(), "run", "sh", "-c", script, "-", "--help", "--", "@x").start()) {
      run.send("typed");
      assertThat(run.finish()).isEqualTo(new Result(42, "typed --help -- @x\n", ""));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"TERM", "INT", "HUP", "USR1"})
  void passesOnASignalAndWaitsForTheCommand(String signal) {
    String script =
        "trap 'echo caught; exit 7' " + signal + "; echo ready; while :; do sleep 0.1; done";
    // A test run in the background has INT ignored, which every child would inherit.
    try (Child run =
        Command.of("env", "--default-signal", Jdk.current().tool("java"))
            .args("-jar", Jvm.agentJar().toString(), "run", "--proxy", "proxy.test:3128")
            .args("--", "sh", "-c", script)
            .start()) {
      run.awaitOutput("ready");
      Command.of("sh", "-c", "kill -s " + signal + " " + run.pid()).run().succeededQuietly();
      assertThat(run.finish()).isEqualTo(new Result(7, "ready\ncaught\n", ""));
    }
  }

  /** The command stays a while after the first, for a second to come. */
  @ParameterizedTest
  @ValueSource(strings = {"%s | cat", ": | %s | cat"})
  void ctrlCAtATerminalReachesTheCommandOnce(String pipeline) {
    Path command =
        Scratch.file(
            "count.sh",
            """
      trap 'echo caught; seen=1' INT
      echo ready
      until [ "$seen" ]; do sleep 0.1; done
      for tick in 1 2 3 4 5 6 7 8 9 10; do sleep 0.1; done
      echo finished
      """);
    String run =
        "env --default-signal '%s' -jar '%s' run --proxy proxy.test:1 -- sh '%s'"
            .formatted(Jdk.current().tool("java"), Jvm.agentJar(), command);
    String line = "trap '' INT; " + pipeline.formatted(run);
    try (Child terminal = Command.of(Tools.program("script"), "-qc", line, "/dev/null").start()) {
      terminal.awaitOutput("ready");
      terminal.send("\3");
      terminal.awaitOutput("finished");
      assertThat(terminal.stdout()).containsOnlyOnce("caught");
    }
  }

  @Test
  void underAnotherRunTheInnerOptionsWinAndTheAgentIsListedOnce() {
    String tool = "\"$0\" -jar \"$1\" ";
    String script =
        "echo \"$JAVA_TOOL_OPTIONS\"; " + tool + "route --dns=proxy https://origin.test/";
    String java = Jdk.current().tool("java");
    Result result =
        Tool.command(shell(), "run", "--proxy", "outer.test:1", "--noproxy", "a.test", "--")
            .args(java, "-jar", Jvm.agentJar().toString(), "run", "--proxy", "inner.test:2", "--")
            .args("sh", "-c", script, java, Jvm.agentJar().toString())
            .run();
    assertThat(result.succeeded())
        .containsOnlyOnce("-javaagent:")
        .contains("\nhttp://inner.test:2\n");
  }

  @Test
  void namesACommandThatDoesNotExist() {
    assertThat(Tool.complaint(Tool.run(shell(), "run", "--", "no-such-program"), 1))
        .contains("cannot run no-such-program", "PATH");
  }
}
