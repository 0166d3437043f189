package proxyagent.it.cli;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.ThroughSquid;
import proxyagent.it.harness.Wine;

/** The commands, and child JVMs, on Windows. */
class WindowsCommandsIT extends ThroughSquid {
  private static final String CLASSES = Wine.path(Jvm.locationOf(Api.class));

  /** Wrappers such as mvnw come as a pair, of which the one with no ending is for Unix. */
  @ParameterizedTest
  @ValueSource(strings = {"build", "./build"})
  void runFindsAScriptInTheCurrentFolder(String name) throws Exception {
    Path folder = Files.createDirectory(Scratch.folder("project").resolve("with spaces"));
    Files.writeString(folder.resolve("build"), "#!/bin/sh\n");
    Files.writeString(
        folder.resolve("build.bat"),
        "@java -cp " + CLASSES + " " + Api.class.getName() + " %1\r\n@exit /b 7\r\n");
    String url = newUrl() + "?a&b";

    Result result =
        Tool.command(windows(), "run", "--proxy", squid.url(), "--", name, url).in(folder).run();

    assertThat(result.stdout()).as("%s", result).isEqualToIgnoringNewLines(Origin.HELLO);
    assertThat(result.exitCode()).isEqualTo(7);
    assertForwarded(url);
  }

  @Test
  void aChildIsProxiedAlsoThroughCmd() throws Exception {
    String first = newUrl();
    String second = newUrl();
    String classes = CLASSES;
    try (App app = windows().option("proxy", squid.url()).open()) {
      app.run(
          () -> {
            String main = Api.class.getName();
            for (ProcessBuilder child :
                List.of(
                    new ProcessBuilder("java", "-cp", classes, main, first),
                    new ProcessBuilder("cmd", "/c", "java", "-cp", classes, main, second))) {
              assertThat(child.start().waitFor()).isZero();
            }
          });
    }
    assertForwarded(first);
    assertForwarded(second);
  }

  /** Wine turns SIGINT into Ctrl-C, which a console gives to each of its processes. */
  @Test
  void ctrlCLeavesTheCommandItsShutdownHooks() {
    String marker = UUID.randomUUID().toString();
    try (Child run =
        Command.of("env", "--default-signal", Wine.jdk().tool("java"))
            .args("-jar", Jvm.agentJar().toString(), "run", "--proxy", squid.url(), "--")
            .args("java", "-cp", CLASSES, SlowToEnd.class.getName(), marker)
            .start()) {
      run.awaitOutput("ready");
      // Wine's children are not Unix children.
      List<String> both =
          ProcessHandle.allProcesses()
              .map(process -> "" + process.pid())
              .filter(pid -> commandLine(pid).contains(marker))
              .toList();
      assertThat(both).hasSize(2);
      Command.of("sh", "-c", "kill -s INT " + String.join(" ", both)).run().succeeded();
      assertThat(run.finish().stdout()).contains("cleaned up");
    }
  }

  @Test
  void attachStatusAndDetach() throws Exception {
    try (App app = windows().withoutAgent().open()) {
      long pid = app.call(() -> ProcessHandle.current().pid());
      String url = newUrl();

      Tool.run(windows().proxy(squid.url()), "attach", pid).succeeded();
      assertThat(app.get(Api.URL_CONNECTION, url)).isEqualTo(Origin.HELLO);
      assertForwarded(url);
      assertThat(Tool.run(windows(), "status", pid).succeeded())
          .contains("127.0.0.1:" + squid.port());
      Tool.run(windows(), "detach", pid).succeeded();

      assertThatThrownBy(() -> app.get(Api.SOCKET, url)).isInstanceOf(IOException.class);
    }
  }

  private static Jvm windows() {
    return Jvm.on(Wine.jdk());
  }

  private static String commandLine(String pid) {
    try {
      return Files.readString(Path.of("/proc", pid, "cmdline"), ISO_8859_1);
    } catch (IOException ended) {
      return "";
    }
  }

  /** Its hook lasts long enough to be killed in. */
  public static final class SlowToEnd {
    private SlowToEnd() {}

    public static void main(String[] args) throws InterruptedException {
      Runtime.getRuntime()
          .addShutdownHook(
              new Thread(
                  () -> {
                    LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(1));
                    System.out.println("cleaned up");
                  }));
      System.out.println("ready");
      Thread.sleep(TimeUnit.MINUTES.toMillis(1));
      Runtime.getRuntime().halt(1);
    }
  }
}
