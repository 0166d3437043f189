package proxyagent.it.harness;

import java.util.List;
import java.util.regex.Pattern;

/** A real SOCKS 5 proxy on loopback. */
public final class Microsocks implements AutoCloseable {
  private static final Pattern CONNECTED = Pattern.compile("connected to (\\S+)");

  private final int port = Network.freePort();
  private final String login;
  private final Child process;

  private Microsocks(String login, String... flags) {
    this.login = login;
    process =
        Command.of(Tools.program("microsocks"), "-i", "127.0.0.1", "-p", String.valueOf(port))
            .args(flags)
            .env(Network.proxyResolver())
            .start();
    process.awaitPort(port);
  }

  public static Microsocks open() {
    return new Microsocks("");
  }

  public static Microsocks withLogin(String user, String password) {
    return new Microsocks(user + ":" + password + "@", "-u", user, "-P", password);
  }

  public int port() {
    return port;
  }

  /** Its URL with this scheme, such as {@code socks5h}, and its login if it has one. */
  public String url(String scheme) {
    return scheme + "://" + login + "127.0.0.1:" + port;
  }

  /** Each {@code host:port} that it has connected to, as the client named it. */
  public List<String> destinations() {
    return CONNECTED.matcher(process.stderr()).results().map(match -> match.group(1)).toList();
  }

  @Override
  public void close() {
    process.close();
  }
}
