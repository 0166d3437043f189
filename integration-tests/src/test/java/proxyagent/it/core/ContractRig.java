package proxyagent.it.core;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import proxyagent.it.harness.App;
import proxyagent.it.harness.FakeProxy;
import proxyagent.it.harness.Jdk;
import proxyagent.it.harness.Jvm;
import proxyagent.it.harness.Network;
import proxyagent.it.harness.Origin;
import proxyagent.it.harness.Payload;
import proxyagent.it.harness.Scratch;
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
    RELAY_ALWAYS,
    /** The app sends its own CONNECT or absolute-form request, with its own login. */
    DIALS_WITH_NO_AGENT,
    /** The same with no login, which the agent adds. */
    DIALS_PLAIN_PROXY,
    /** The agent adds TLS too. */
    DIALS_TLS_PROXY;

    boolean dials() {
      return this == DIALS_WITH_NO_AGENT || this == DIALS_PLAIN_PROXY || this == DIALS_TLS_PROXY;
    }

    boolean usesProxy() {
      return this != NO_AGENT && this != DIRECT;
    }

    boolean usesTls() {
      return this == TLS_PROXY || this == DIALS_TLS_PROXY;
    }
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

  final Path bulk = Scratch.file("bulk", new Payload(BulkContract.SIZE).readAllBytes());

  /** Reads as many bytes as {@link #bulk} has, and answers with their checksum. */
  final TcpServer sink =
      TcpServer.start(
          peer -> {
            byte[] upload = peer.in().readNBytes(BulkContract.SIZE);
            peer.send("crc " + Payload.crc32(new ByteArrayInputStream(upload)) + "\n");
          });

  /** Sends {@link #bulk}, and closes. */
  final TcpServer source = TcpServer.start(peer -> Files.copy(bulk, peer.out()));

  /** A connect to this port waits. For an app that dials, it is a proxy's port. */
  final StalledPort stalled = new StalledPort(Network.freePort());

  /** Nothing listens here, unless a test does. For an app that dials, it is a proxy's port too. */
  final int vacant = Network.freePort();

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

  Dialler dialler(Way way) {
    Map<Integer, Integer> others = new HashMap<>();
    others.put(stalled.port(), stalled.port());
    others.put(vacant, vacant);
    if (way != Way.DIALS_WITH_NO_AGENT) {
      return new Dialler(way.usesTls() ? squid.tlsPort() : squid.port(), others, "");
    }
    others.put(summer.port(), halfClosing.port());
    others.put(listener.port(), halfClosing.port());
    String login =
        Base64.getEncoder().encodeToString((Squid.USER + ":" + Squid.PASSWORD).getBytes(UTF_8));
    return new Dialler(squid.port(), others, "Proxy-Authorization: Basic " + login + "\r\n");
  }

  private Jvm jvm(Jdk jdk, Way way) {
    Jvm jvm =
        Jvm.on(jdk)
            .localNames()
            .option("proxy-cacert", TestCa.shared().pem())
            .option("log", "off")
            // With one carrier, a virtual thread that holds on to it stops all the others.
            .flags("-Djdk.virtualThreadScheduler.parallelism=1")
            .flags("-Djdk.virtualThreadScheduler.maxPoolSize=1");
    return switch (way) {
      case NO_AGENT, DIALS_WITH_NO_AGENT -> jvm.withoutAgent();
      case DIRECT -> proxied(jvm, way).env("no_proxy", Network.LOCAL);
      case RELAY_ALWAYS ->
          proxied(Wine.has(jdk) ? jvm : jvm.flags("-Dproxyagent.relay=always"), way);
      case PLAIN_PROXY, TLS_PROXY -> proxied(jvm, way);
      case DIALS_PLAIN_PROXY, DIALS_TLS_PROXY -> dialling(jvm, way);
    };
  }

  private Jvm proxied(Jvm jvm, Way way) {
    boolean tls = way.usesTls();
    return jvm.env("all_proxy", tls ? squid.tlsUrl() : squid.url())
        .env("https_proxy", tls ? "https://localhost:" + halfClosingTls.port() : halfClosing.url())
        .option("https-ports", summer.port() + "," + listener.port())
        .option("http-ports", web.httpPort() + "," + mute.port());
  }

  /** Every CONNECT counts as https, so only an exception keeps a half-close away from Squid. */
  private Jvm dialling(Jvm jvm, Way way) {
    String start = way.usesTls() ? "https://localhost:" : "http://localhost:";
    return jvm.proxy(way.usesTls() ? squid.tlsUrl() : squid.url())
        .env("all_proxy", start + stalled.port())
        .env("ftp_proxy", start + vacant)
        .env(
            "no_proxy",
            Network.LOCAL + ":" + summer.port() + "," + Network.LOCAL + ":" + listener.port());
  }

  @Override
  public void close() throws Exception {
    apps.values().forEach(App::close);
    for (AutoCloseable server :
        List.of(
            squid,
            web,
            echo,
            greeter,
            mute,
            summer,
            listener,
            sink,
            source,
            stalled,
            halfClosing,
            halfClosingTls)) {
      server.close();
    }
  }
}
