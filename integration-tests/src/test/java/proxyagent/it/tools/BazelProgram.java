package proxyagent.it.tools;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.zip.ZipEntry;
import java.util.zip.ZipOutputStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Result;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Squid;
import proxyagent.it.tools.Proxies.Form;

/** Bazel by its recipe. One server takes the builds, so it must follow their settings. */
class BazelProgram {
  private static final String MODULE =
      """
      http_archive = use_repo_rule("@bazel_tools//tools/build_defs/repo:http.bzl", "http_archive")
      http_archive(name = "library", url = "%s", build_file_content = "")
      """;
  private static final String RC =
      """
      startup --output_user_root=%1$s --output_base=%1$s/base --max_idle_secs=120
      startup --host_jvm_args=-XX:TieredStopAtLevel=1
      common --registry=%2$s --lockfile_mode=off --http_connector_attempts=1
      common --experimental_repository_downloader_retries=0
      """;
  private static final List<String> COMMAND_LINES = new CopyOnWriteArrayList<>();

  @AutoClose private static Origin origin;
  @AutoClose private static Proxies proxies;
  private static Path project;
  private static Path output;
  private static String recipe;

  @BeforeAll
  static void start() throws IOException {
    origin = Origin.start();
    proxies = new Proxies();
    project = Scratch.folder("bazel");
    output = Scratch.folder("output");
    recipe = Recipes.under("Bazel");
    serveRegistry();
    serveArchives();
    Files.writeString(
        project.resolve(".bazelrc"),
        RC.formatted(output, origin.https(Repository.HOST, "/registry")));
    // conda-forge's own script always adds --batch.
    Files.createSymbolicLink(project.resolve("bazel"), Programs.path("conda/bin/bazel-real"));
  }

  @AfterAll
  static void stopTheServer() {
    Programs.shell(project, "bazel shutdown", "").run();
  }

  @ParameterizedTest
  @EnumSource
  void anArchiveIsFetched(Form form) throws IOException {
    assertFetches(Network.REMOTE, fetch(recipe, proxies.use(form)));
    proxies.assertTunnelled(form, origin.tunnelTarget(), 1);
  }

  @Test
  void anExceptionWithAPortGoesDirect() throws IOException {
    Network.requireIsolation();
    assertFetches(
        Network.address(),
        fetch(recipe, proxies.use(Form.BASIC))
            .env("no_proxy", Network.address() + ":" + origin.httpsPort()));
  }

  @Test
  void aRunningServerTakesACorrectedPassword() throws IOException {
    String right = proxies.use(Form.BASIC);
    String pid = recipe.replace("build //...", "info server_pid");
    String wrong = right.replace(Squid.PASSWORD, "mistyped");
    String server = Programs.shell(project, pid, wrong).run().succeeded();
    newArchive(Network.REMOTE);
    assertThat(fetch(recipe, wrong).run().exitCode()).isNotZero();

    assertFetches(Network.REMOTE, fetch(recipe, right));

    assertThat(Programs.shell(project, pid, right).run().succeeded()).isEqualTo(server);
  }

  @Test
  void aConfigFilesPasswordIsOnNoCommandLine() throws IOException {
    Path config = Scratch.file("proxy.conf", "proxy = " + proxies.use(Form.BASIC));
    String script = recipe.replace("-- bazel", "--config " + config + " -- bazel --batch");
    COMMAND_LINES.clear();

    assertFetches(Network.REMOTE, fetch(script, ""));

    assertThat(COMMAND_LINES)
        .anyMatch(line -> line.contains("--client_env=PROXYAGENT_INHERITED"))
        .noneMatch(line -> line.contains(Squid.PASSWORD));
    proxies.assertTunnelled(Form.BASIC, origin.tunnelTarget(), 1);
  }

  @Test
  void aBazelThatAJvmStartsHasTheAgent() throws IOException {
    Path starter =
        Scratch.file(
            "Starter.java",
            "class Starter { public static void main(String[] words) throws Exception {"
                + " System.exit(new ProcessBuilder(words).inheritIO().start().waitFor()); } }");
    String script = "java -javaagent:%s %s bazel build //...".formatted(Jvm.agentJar(), starter);

    assertFetches(Network.REMOTE, fetch(script, proxies.use(Form.DIGEST)));
    proxies.assertTunnelled(Form.DIGEST, origin.tunnelTarget(), 1);
  }

  private static Command fetch(String script, String proxy) {
    return Programs.shell(project, script.replace("build //...", "fetch --repo=@library"), proxy);
  }

  private static void assertFetches(String host, Command fetch) throws IOException {
    String name = newArchive(host);
    Result result = fetch.run();

    result.succeeded();
    assertThat(result.toString()).doesNotContain(Squid.PASSWORD, "proxyagent warn");
    assertThat(output.resolve("base/external/+http_archive+library/name")).hasContent(name);
  }

  private static String newArchive(String host) throws IOException {
    String name = "/archives/" + UUID.randomUUID() + ".zip";
    Files.writeString(project.resolve("MODULE.bazel"), MODULE.formatted(origin.https(host, name)));
    return name;
  }

  /** Each holds its own path. The connection then closes, so that Squid logs it. */
  private static void serveArchives() {
    origin.handle(
        "/archives/",
        (request, response, done) -> {
          ProcessHandle.current()
              .descendants()
              .map(process -> Scratch.read(Path.of("/proc/" + process.pid() + "/cmdline")))
              .forEach(COMMAND_LINES::add);
          ByteArrayOutputStream bytes = new ByteArrayOutputStream();
          try (ZipOutputStream zip = new ZipOutputStream(bytes)) {
            zip.putNextEntry(new ZipEntry("name"));
            zip.write(request.getHttpURI().getPath().getBytes(UTF_8));
          }
          response.getHeaders().put("Connection", "close");
          response.write(true, ByteBuffer.wrap(bytes.toByteArray()), done);
          return true;
        });
  }

  /**
   * Bazel resolves the modules that its own tools need. All are empty here, and none is fetched.
   */
  private static void serveRegistry() {
    origin.handle(
        "/registry/",
        (request, response, done) -> {
          String[] path = request.getHttpURI().getPath().split("/");
          String body =
              switch (path[path.length - 1]) {
                case "MODULE.bazel" ->
                    "module(name = '%s', version = '%s')".formatted(path[3], path[4]);
                case "source.json" ->
                    "{\"url\": \"%s\", \"integrity\": \"sha256-%s=\"}"
                        .formatted(origin.https("/unused.zip"), "A".repeat(43));
                default -> "{}";
              };
          response.write(true, ByteBuffer.wrap(body.getBytes(UTF_8)), done);
          return true;
        });
  }
}
