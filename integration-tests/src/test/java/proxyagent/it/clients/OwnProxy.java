package proxyagent.it.clients;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.InetSocketAddress;
import proxyagent.it.harness.TcpServer;

/**
 * A proxy for the app to set in code: the open Squid, behind a new port of a name that is not
 * loopback. The name resolves only in the app, so through the agent's proxy it cannot be reached.
 */
final class OwnProxy implements AutoCloseable {
  static final String NAME = "own-proxy.test";

  private final Lab lab;
  private final TcpServer door;

  OwnProxy(Lab lab) {
    this.lab = lab;
    this.door = TcpServer.start(peer -> peer.pipeTo(lab.open.port()));
  }

  InetSocketAddress address() {
    return InetSocketAddress.createUnresolved(NAME, door.port());
  }

  /** Asserts that this proxy carried the traffic for {@code host:port}, and the agent's did not. */
  void assertCarriedAlone(String destination) {
    lab.open.awaitEntries(1, entry -> entry.url().contains(destination) && entry.status() == 200);
    assertThat(door.connections()).isEqualTo(1);
    assertThat(lab.withLogin.log())
        .noneMatch(
            entry ->
                entry.url().contains(destination)
                    || entry.url().contains(NAME + ":" + door.port()));
  }

  @Override
  public void close() throws IOException {
    door.close();
  }
}
