package proxyagent.it.core;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import proxyagent.it.harness.App;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Squid;
import proxyagent.it.harness.TcpServer;
import proxyagent.it.harness.TestCa;
import proxyagent.it.harness.Wine;

/** The servers and child JVMs of {@link SocketContractIT}. */
final class ContractRig implements AutoCloseable {
  /** The ways from the app to a server. The first shows that the contract is the JDK's own. */
  enum Way {
    NO_AGENT,
    DIRECT,
    PLAIN_PROXY,
    TLS_PROXY,
    /** Every route through the loopback relay, as on Windows. */
    RELAY_ALWAYS
  }

  final Squid squid = Squid.basic();
  final Origin web = Origin.start();
  final TcpServer echo = TcpServer.echo();

  /** Sends a line, and closes. */
  final TcpServer greeter = TcpServer.start(peer -> peer.send("220 ready\n"));

  /** A web server that never answers. */
  final TcpServer mute = TcpServer.start(FakeProxy.silent());

  /** Reads to the end, and only then answers. */
  final TcpServer summer = TcpServer.start(peer -> peer.send("got " + peer.readToEnd()));

  /** Ends its own half first, and then reads a request. */
  final TcpServer listener =
      TcpServer.start(
          peer -> {
            peer.socket().shutdownOutput();
            peer.readHead();
          });

  /** Squid ends a tunnel when either half ends, so these stand in for it in those two cases. */
  private final TcpServer halfClosing;

  private final TcpServer halfClosingTls;
  private final Map<List<Object>, App> apps = new HashMap<>();

  ContractRig() throws IOException {
    TcpServer.Script tunnel = client -> FakeProxy.tunnel(client, client.readHead());
    halfClosing = TcpServer.start(tunnel);
    halfClosingTls = TcpServer.startTls(TestCa.server(), tunnel);
  }

  App app(Jdk jdk, Way way) {
    return apps.computeIfAbsent(List.of(jdk, way), key -> jvm(jdk, way).open());
  }

  private Jvm jvm(Jdk jdk, Way way) {
    boolean tls = way == Way.TLS_PROXY;
    Jvm jvm =
        Jvm.on(jdk)
            .localNames()
            .env("all_proxy", tls ? squid.tlsUrl() : squid.url())
            .env(
                "https_proxy",
                tls ? "https://localhost:" + halfClosingTls.port() : halfClosing.url())
            .option("https-ports", summer.port() + "," + listener.port())
            .option("http-ports", web.httpPort() + "," + mute.port())
            .option("proxy-cacert", TestCa.shared().pem())
            .option("log", "off")
            // With one carrier, a virtual thread that holds on to it stops all the others.
            .flags("-Djdk.virtualThreadScheduler.parallelism=1")
            .flags("-Djdk.virtualThreadScheduler.maxPoolSize=1");
    return switch (way) {
      case NO_AGENT -> jvm.withoutAgent();
      case DIRECT -> jvm.env("no_proxy", Network.LOCAL);
      case RELAY_ALWAYS -> Wine.has(jdk) ? jvm : jvm.flags("-Dproxyagent.relay=always");
      case PLAIN_PROXY, TLS_PROXY -> jvm;
    };
  }

  @Override
  public void close() throws Exception {
    apps.values().forEach(App::close);
    for (AutoCloseable server :
        List.of(squid, web, echo, greeter, mute, summer, listener, halfClosing, halfClosingTls)) {
      server.close();
    }
  }
}
