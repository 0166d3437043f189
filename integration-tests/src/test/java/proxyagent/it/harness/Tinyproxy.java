package proxyagent.it.harness;

import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;

/** A real tinyproxy on loopback. It closes its connection after each request. */
public final class Tinyproxy implements AutoCloseable {
  private static final Pattern REQUEST =
      Pattern.compile("Request \\(file descriptor \\d+\\): (\\S+ \\S+)");

  private final int port = Network.freePort();
  private final Path log = Scratch.folder("tinyproxy").resolve("log");
  private final Child process;

  /** Starts it with further lines of configuration, such as {@code BasicAuth ann pw}. */
  public Tinyproxy(String... lines) {
    String config =
        "Listen 127.0.0.1\nPort %d\nLogLevel Connect\nLogFile \"%s\"\nMaxClients 200\n%s\n"
            .formatted(port, log, String.join("\n", lines));
    Path file = Scratch.file("tinyproxy.conf", config);
    process =
        Command.of(Tools.program("tinyproxy"), "-d", "-c", file.toString())
            .env(Network.proxyResolver())
            .start();
    process.awaitPort(port);
  }

  public int port() {
    return port;
  }

  public String url() {
    return "http://127.0.0.1:" + port;
  }

  /** Method and target of each request so far, such as {@code CONNECT origin.test:443}. */
  public List<String> requests() {
    return REQUEST.matcher(Scratch.read(log)).results().map(match -> match.group(1)).toList();
  }

  @Override
  public void close() {
    process.close();
  }
}
