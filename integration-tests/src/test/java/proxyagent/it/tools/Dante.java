package proxyagent.it.tools;

import java.nio.file.Path;
import proxyagent.it.harness.Child;
import proxyagent.it.harness.Command;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Scratch;
import proxyagent.it.harness.Tools;

/** A real SOCKS 4 and 5 proxy, with a rule that refuses one port. It does not speak 4a. */
final class Dante implements AutoCloseable {
  private static final String CONFIG =
      """
      logoutput: stderr
      internal: 127.0.0.1 port = %d
      external: %s
      clientmethod: none
      socksmethod: none
      client pass { from: 0/0 to: 0/0 }
      socks block { from: 0/0 to: 0/0 port = %d }
      socks pass {
        from: 0/0 to: 0/0
        proxyprotocol: socks_v4
        log: connect
      }
      socks pass { from: 0/0 to: 0/0 }
      """;

  private final int port = Network.freePort();
  private final int refusedPort = Network.freePort();
  private final Child process;

  Dante() {
    Path config = Scratch.file("conf", CONFIG.formatted(port, Network.address(), refusedPort));
    process =
        Command.of(Tools.program("danted"), "-f", config.toString())
            .args("-p", config.resolveSibling("pid").toString())
            .env(Network.proxyResolver())
            .start();
    process.awaitPort(port);
  }

  String url(String scheme) {
    return scheme + "://127.0.0.1:" + port;
  }

  int refusedPort() {
    return refusedPort;
  }

  /** How many SOCKS 4 connections it has made to this port of the origins. */
  long socks4ConnectionsTo(int originPort) {
    String destination = Network.address() + "." + originPort;
    return process
        .stderr()
        .lines()
        .filter(line -> line.contains("tcp/connect [") && line.strip().endsWith(destination))
        .count();
  }

  @Override
  public void close() {
    process.close();
  }
}
