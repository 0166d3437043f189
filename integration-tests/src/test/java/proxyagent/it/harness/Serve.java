package proxyagent.it.harness;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Path;
import java.util.Base64;
import java.util.HashMap;
import java.util.Map;

/** The command {@code serve}, on a free port. */
public final class Serve implements AutoCloseable {
  private final Path envFile = Scratch.folder("serve").resolve("proxy.env");
  private final Map<String, String> variables = new HashMap<>();
  private final Child child;

  /** {@code shell} stands for the caller's environment and JDK. */
  public Serve(Jvm shell, String... args) {
    child = command(shell).args("--port", "0", "--env-file", "" + envFile).args(args).start();
    child.awaitOutput("set +a");
    Scratch.read(envFile)
        .lines()
        .map(line -> line.split("=", 2))
        .forEach(pair -> variables.put(pair[0], pair[1]));
  }

  public static Command command(Jvm shell) {
    return shell.withoutAgent().command("-jar", Jvm.agentJar().toString(), "serve");
  }

  public Child child() {
    return child;
  }

  public Path envFile() {
    return envFile;
  }

  /** With the token. */
  public String url() {
    return variables.get("https_proxy");
  }

  public int port() {
    return URI.create(url()).getPort();
  }

  public String token() {
    return URI.create(url()).getUserInfo().split(":")[1];
  }

  /** The header that gives the token. */
  public String login() {
    return login("any:" + token());
  }

  public static String login(String userInfo) {
    return "Proxy-Authorization: Basic "
        + Base64.getEncoder().encodeToString(userInfo.getBytes(US_ASCII));
  }

  public Peer connect() throws IOException {
    Socket socket = new Socket("127.0.0.1", port());
    socket.setSoTimeout((int) Child.PATIENCE.toMillis());
    return new Peer(socket);
  }

  /** The reply to this head, which must not open a tunnel. */
  public Message ask(String... head) throws IOException {
    try (Peer client = connect()) {
      client.sendHead(head);
      return client.readReply();
    }
  }

  /** Runs a script in a shell that has read the variables. */
  public Result shell(String script) {
    return Command.of("sh", "-ec", "set -a; . '" + envFile + "'; set +a; " + script).run();
  }

  @Override
  public void close() {
    child.close();
  }
}
