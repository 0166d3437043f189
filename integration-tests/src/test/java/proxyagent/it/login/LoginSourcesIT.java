package proxyagent.it.login;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import proxyagent.it.harness.Api;
import proxyagent.it.harness.App;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Microsocks;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.Tinyproxy;
import proxyagent.it.harness.Wine;

/** Passwords from files and commands: taken, changed under a running JVM, and never shown. */
class LoginSourcesIT {
  private static final String OLD = "ann:0ld-Pw";

  @AutoClose private static Origin origin;
  @AutoClose private static Squid squid;

  private final Path folder = Scratch.folder("secrets");

  @BeforeAll
  static void start() {
    origin = Origin.start();
    squid = Squid.basic();
  }

  @BeforeEach
  void forget() {
    squid.clearLog();
    origin.clear();
  }

  private static Jvm jvm() {
    return Jvm.create().proxy(squid.url(""));
  }

  private Path write(String name, String text) throws IOException {
    return Files.writeString(folder.resolve(name), text);
  }

  /** As the kubelet does it: the file is a link through a link that is swapped. */
  private Path mount(String version, String login) throws IOException {
    Files.writeString(
        Files.createDirectory(folder.resolve(version)).resolve("login"), login + "\n");
    Path next = Files.createSymbolicLink(folder.resolve("..next"), Path.of(version));
    Files.move(next, folder.resolve("..data"), StandardCopyOption.ATOMIC_MOVE);
    Path file = folder.resolve("login");
    return Files.exists(file) ? file : Files.createSymbolicLink(file, Path.of("..data/login"));
  }

  @ParameterizedTest
  @EnumSource(names = {"SOCKET", "NON_BLOCKING_CHANNEL", "URL_CONNECTION"})
  void aSwappedSecretEndsAPauseAtOnce(Api api) throws Exception {
    String url = origin.http("/");
    try (App app = jvm().option("proxy-user-file", mount("v1", OLD)).open()) {
      assertThat(app.call(() -> Requests.many(api, url, 6, 1))).allMatch(o -> o.contains("407"));

      mount("v2", Squids.LOGIN);

      assertThat(app.get(api, url)).isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).doesNotContain("0ld-Pw", Squid.PASSWORD);
    }
    squid.awaitEntries(1, e -> e.status() == 200 && e.user().equals(Squid.USER));
  }

  @ParameterizedTest
  @ValueSource(strings = {"proxy-user=%s", "proxy=http://%s@127.0.0.1:%d"})
  void aChangeInTheConfigFileIsTakenThoughItsStampStays(String line) throws Exception {
    String url = origin.http("/");
    Path config = write("config", line.formatted("ann:sam3-size", squid.port()));
    try (App app = jvm().option("config", config).open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, url))
          .hasMessageContainingAll("refused the login", config + " line 1");

      var time = Files.getLastModifiedTime(config);
      Files.setLastModifiedTime(write("config", line.formatted(Squids.LOGIN, squid.port())), time);

      assertThat(app.get(Api.SOCKET, url)).isEqualTo(Origin.HELLO);
    }
  }

  @Test
  void aFileThatIsEmptiedOrRemovedLeavesTheLoginAsItWas() throws Exception {
    Path file = write("login", Squids.LOGIN + "\r\n");
    try (App app = jvm().option("proxy-user-file", file).open()) {
      assertThat(app.get(Api.SOCKET, origin.http("/"))).isEqualTo(Origin.HELLO);
      write("login", "");
      assertThat(app.get(Api.SOCKET, origin.http("/"))).isEqualTo(Origin.HELLO);
      Files.delete(file);
      assertThat(app.get(Api.SOCKET, origin.http("/"))).isEqualTo(Origin.HELLO);
      assertThat(app.stderr()).isEmpty();
    }
  }

  /** Prints the old login the first time, and the right one from then on. */
  private String rotatingCommand() throws IOException {
    write("next", Squids.LOGIN);
    write("now", OLD);
    return "cd '%s'; echo run >>runs; cat now; cp next now; echo noise >&2".formatted(folder);
  }

  private long runs() {
    return Scratch.read(folder.resolve("runs")).lines().count();
  }

  @ParameterizedTest
  @CsvSource({
    "basic, SOCKET",
    "basic, URL_CONNECTION",
    "digest, ASYNC_CHANNEL",
    "socks, SOCKET",
    "tiny, URL_CONNECTION",
    "tiny, SOCKET"
  })
  void aCommandRunsAgainAfterARefusalAndNoRequestFails(String kind, Api api) throws Exception {
    String url = origin.http("/");
    try (Squid digest = kind.equals("digest") ? Squids.digest(Squid.builder()).start() : null;
        Microsocks socks = Microsocks.withLogin(Squid.USER, Squid.PASSWORD);
        Tinyproxy tiny = new Tinyproxy("BasicAuth " + Squid.USER + " " + Squid.PASSWORD)) {
      String proxy =
          switch (kind) {
            case "socks" -> "socks5h://127.0.0.1:" + socks.port();
            case "tiny" -> tiny.url();
            default -> (digest != null ? digest : squid).url("");
          };
      try (App app =
          jvm().proxy(proxy).env("PROXYAGENT_PROXY_USER_COMMAND", rotatingCommand()).open()) {
        assertThat(runs()).as("before any need").isZero();

        assertThat(app.call(() -> Requests.many(api, url, 20, 20))).containsOnly(Origin.HELLO);

        assertThat(runs()).isEqualTo(2);
        assertThat(origin.requests()).hasSize(20);
        assertThat(app.stderr()).isEmpty();
      }
    }
  }

  @Test
  void aCommandThatHangsBlocksNoOtherConnection() throws Exception {
    String command = "cd '%s'; touch runs; until [ -e go ]; do sleep 0.1; done; echo '%s'";
    String proxied = origin.http("/");
    try (App app =
        jvm()
            .localNames()
            .env("no_proxy", Network.LOCAL)
            .env("PROXYAGENT_PROXY_USER_COMMAND", command.formatted(folder, Squids.LOGIN))
            .open()) {
      Callable<String> waiting = app.submit(() -> Api.HTTP_CLIENT.get(proxied));
      await().until(() -> Files.exists(folder.resolve("runs")));

      assertThat(app.get(Api.HTTP_CLIENT, origin.http(Network.LOCAL, "/"))).isEqualTo(Origin.HELLO);

      write("go", "");
      assertThat(waiting.call()).isEqualTo(Origin.HELLO);
    }
  }

  @Test
  void aCommandThatRunsAgainForAForbiddenSiteHoldsUpNoOther() throws Exception {
    String command = "cd '%s'; echo run >>runs; while [ -e hang ]; do sleep 0.1; done; echo '%s'";
    String forbidden = origin.http("b.test", "/");
    try (Squid picky =
            Squid.builder()
                .login("auth_param basic program " + Squid.helper("basic_fake_auth"))
                .config("acl forbidden dstdomain b.test", "acl ann proxy_auth ann")
                .config("http_access deny forbidden ann")
                .start();
        App app =
            Jvm.create()
                .proxy(picky.url(""))
                .env("PROXYAGENT_PROXY_USER_COMMAND", command.formatted(folder, Squids.LOGIN))
                .open()) {
      assertThat(app.get(Api.SOCKET, origin.http("/"))).isEqualTo(Origin.HELLO);
      Path hang = write("hang", "");
      Callable<String> refused = app.submit(() -> Api.SOCKET.get(forbidden));
      await().until(() -> runs() == 2);

      assertThat(app.get(Api.SOCKET, origin.http("/"))).isEqualTo(Origin.HELLO);

      Files.delete(hang);
      assertThatThrownBy(refused::call).hasMessageContaining("407");
      assertThat(app.stderr()).as("the command has not run into its time limit").isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"%s \r\n", " %s\n"})
  void aRefusalNamesABlankAroundTheLogin(String line) throws Exception {
    Path file = write("login", line.formatted(OLD));
    try (App app = jvm().option("proxy-user-file", file).open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, origin.http("/")))
          .hasMessageContainingAll("proxy-user-file", "starts or ends with a blank");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "echo ann:t0p; echo t0p >&2; exit 3 | exit code 3",
        "echo t0p                           | has no colon",
        "echo ann:t0p; echo t0p             | several lines",
        "cat                                | gives no login",
        "yes t0p                            | more than 1 MiB",
        "echo ann:t0p; exec sleep 600       | no answer in 20 s"
      })
  void aCommandThatFailsIsNamedAndNotQuoted(String command, String cause) throws Exception {
    try (App app =
        jvm().env("PROXYAGENT_PROXY_USER_COMMAND", command).option("log", "debug").open()) {
      assertThatThrownBy(() -> app.get(Api.SOCKET, origin.http("/")))
          .isInstanceOf(IOException.class)
          .hasMessageContainingAll("proxy-user-command", cause)
          .hasMessageNotContaining("t0p");
      assertThat(app.stderr()).doesNotContain("t0p");
    }
    assertThat(origin.requests()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"rw-rw-r--", "rw-r--rw-"})
  void aCommandFromAFileThatOthersCanWriteIsRefused(String mode) throws Exception {
    Path config = write("config", "proxy-user-command=touch runs");
    Files.setPosixFilePermissions(config, PosixFilePermissions.fromString(mode));

    Result result =
        jvm().option("config", config).withLibraries().run(Api.class, "SOCKET", origin.http("/"));

    assertThat(result.exitCode()).isNotZero();
    assertThat(result.stderr()).contains("proxy-user-command", "another user", "chmod go-w");
    assertThat(folder.resolve("runs")).doesNotExist();
  }

  /** Each is given to {@code run} in the folder of the files, by a relative path. */
  @ParameterizedTest
  @ValueSource(
      strings = {
        "--config user.conf",
        "--config url.conf",
        "--config command.conf",
        "--config <(cat user.conf)",
        "--proxy-user-file login",
        "--proxy-user-file <(cat login)",
        "--proxy-user-command '\"cat\" \"login\"'"
      })
  void aChildGetsTheWayToThePasswordAndNotThePassword(String option) throws Exception {
    write("login", Squids.LOGIN);
    write("user.conf", "proxy-user=" + Squids.LOGIN);
    write("url.conf", "proxy=" + squid.url());
    write("command.conf", "proxy-user-command=echo " + Squids.LOGIN);
    Jvm jvm = jvm().withLibraries();
    String run = "\"$0\" -jar \"$1\" run " + option + " -- ";
    String child = "sh -c 'env; cd /; exec \"$@\"' sh \"$0\" -cp \"$2\" \"$3\" SOCKET \"$4\"";
    String printed =
        Command.of(
                "bash",
                "-c",
                run + "\"$0\" -jar \"$1\" run -- " + child,
                Jdk.current().tool("java"))
            .args(Jvm.agentJar().toString(), jvm.classPath(), Api.class.getName(), origin.http("/"))
            .env(jvm.variables())
            .in(folder)
            .run()
            .succeeded();

    assertThat(printed).contains("JAVA_TOOL_OPTIONS", Origin.HELLO).doesNotContain(Squid.PASSWORD);
    squid.awaitEntries(1, e -> e.status() == 200 && e.user().equals(Squid.USER));
  }

  @Test
  void aChildLogsInAfterItsParentHasEnded() throws Exception {
    Path config = write("config", "proxy-user=" + Squids.LOGIN);
    Jvm jvm = jvm().withLibraries();
    String later =
        "(for i in $(seq 600); do [ -e go ] || sleep 0.1; done; exec \"$@\") >out 2>&1 &";
    Command.of(Jdk.current().tool("java"), "-jar", Jvm.agentJar().toString(), "run")
        .args("--config", config.toString(), "--", "sh", "-c", later, "sh")
        .args(Jdk.current().tool("java"), "-cp", jvm.classPath(), Api.class.getName())
        .args("SOCKET", origin.http("/"))
        .env(jvm.variables())
        .in(folder)
        .run()
        .succeeded();

    write("go", "");

    Child.soon().until(() -> Scratch.read(folder.resolve("out")).contains(Origin.HELLO));
  }

  @Test
  void aCommandRunsOnWindows() throws Exception {
    Path file = write("my login", Squids.LOGIN + "\r\n");
    try (App app =
        Jvm.on(Wine.jdk())
            .proxy(squid.url(""))
            .env("PROXYAGENT_PROXY_USER_COMMAND", "type \"" + Wine.path(file) + "\"")
            .open()) {
      assertThat(app.get(Api.SOCKET, origin.http("/"))).isEqualTo(Origin.HELLO);
    }
  }
}
