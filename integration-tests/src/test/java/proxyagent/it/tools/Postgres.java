package proxyagent.it.tools;

import java.io.File;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Comparator;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Tools;

/** A real PostgreSQL with a new database, at the origins' address. */
final class Postgres implements AutoCloseable {
  private static final String PASSWORD = "db-password";

  private final int port = Network.freePort();
  private final Child process;

  Postgres() {
    Path folder = Scratch.folder("postgres");
    String data = folder.resolve("data").toString();
    command("initdb")
        .args("--no-sync", "--auth=scram-sha-256", "--username=app", "--pgdata=" + data)
        .args("--pwfile=" + Scratch.file("password", PASSWORD))
        .run()
        .succeeded();
    Path access = Scratch.file("pg_hba.conf", "host all all all scram-sha-256\n");
    process =
        command("postgres")
            .args("-D", data, "-h", Network.address(), "-p", String.valueOf(port), "-k", "", "-F")
            .args("--hba-file=" + access)
            .start();
    process.awaitThat("start", () -> process.stderr().contains("ready to accept connections"));
  }

  int port() {
    return port;
  }

  String jdbcUrl(String host) {
    return "jdbc:postgresql://%s:%d/postgres?user=app&password=%s".formatted(host, port, PASSWORD);
  }

  /** Asks first, since a killed server leaves its shared memory behind. */
  @Override
  public void close() {
    try (process) {
      process.process().destroy();
      process.finish();
    }
  }

  /** PostgreSQL refuses to run as root. */
  private static Command command(String name) {
    if (!"root".equals(System.getProperty("user.name"))) {
      return Command.of(program(name));
    }
    return Command.of(Tools.program("setpriv"), "--reuid=65534", "--regid=65534", "--clear-groups")
        .args(program(name));
  }

  /** Debian keeps the server's programs off the PATH. */
  private static String program(String name) {
    File[] versions = new File("/usr/lib/postgresql").listFiles();
    return Arrays.stream(versions == null ? new File[0] : versions)
        .map(version -> new File(version, "bin/" + name))
        .filter(File::canExecute)
        .max(Comparator.naturalOrder())
        .map(File::getPath)
        .orElseGet(() -> Tools.program(name));
  }
}
